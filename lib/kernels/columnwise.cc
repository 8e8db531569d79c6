// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/columnwise.h"
#include "kernels/lanes.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/columnwise.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {
namespace {

using matrix = split_complex<float>;

struct complex_vec {
    vec re, im;
};

HWY_INLINE complex_vec load(const matrix& from, int row, int col)
{
    return { hn::Load(floats(), from.re[row] + col),
             hn::Load(floats(), from.im[row] + col) };
}

HWY_INLINE void store(complex_vec value, matrix& to, int row, int col)
{
    hn::Store(value.re, floats(), to.re[row] + col);
    hn::Store(value.im, floats(), to.im[row] + col);
}

HWY_INLINE complex_vec broadcast(std::complex<float> value)
{
    return { hn::Set(floats(), value.real()), hn::Set(floats(), value.imag()) };
}

HWY_INLINE complex_vec scaled(complex_vec a, vec scale)
{
    return { hn::Mul(a.re, scale), hn::Mul(a.im, scale) };
}

//! from - a b
HWY_INLINE complex_vec less_product(complex_vec from, complex_vec a, complex_vec b)
{
    return { hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, from.re)),
             hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, from.im)) };
}

//! sum += conj(a) b
HWY_INLINE void add_conjugate_product(complex_vec& sum, complex_vec a, complex_vec b)
{
    sum.re = hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re));
    sum.im = hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im));
}

HWY_INLINE vec add_energy(vec sum, complex_vec a)
{
    return hn::MulAdd(a.re, a.re, hn::MulAdd(a.im, a.im, sum));
}

//! Copies the rows of \p count matrices from \p first on, for one vector of columns, so
//! that they follow each other. As they lie, they would share a few of the cache's sets.
HWY_INLINE void
pack(float* to, const matrix_batch& from, int first, int count, int length, int col)
{
    const floats d;
    const std::ptrdiff_t step = std::ptrdiff_t(from.inner) * from.values.re.stride();
    for (int i = first; i < first + count; ++i) {
        const float* re = from.values.re[i * from.outer] + col;
        const float* im = from.values.im[i * from.outer] + col;
        for (int k = 0; k < length; ++k, to += 2 * lanes) {
            hn::Store(hn::Load(d, re + k * step), d, to);
            hn::Store(hn::Load(d, im + k * step), d, to + lanes);
        }
    }
}

//! Left x Right inner products of packed rows, to the rows \p row + i * \p across + j.
template <int Left, int Right>
HWY_INLINE void inner_product_tile(matrix& out,
                                   const float* left,
                                   const float* right,
                                   int length,
                                   int row,
                                   int across,
                                   int col)
{
    const floats d;
    const std::ptrdiff_t size = std::ptrdiff_t(2) * lanes * length;
    complex_vec sums[Left * Right];
    ARADC_UNROLL
    for (complex_vec& sum : sums)
        sum = { hn::Zero(d), hn::Zero(d) };
    for (const float* end = left + size; left < end;
         left += 2 * lanes, right += 2 * lanes) {
        ARADC_UNROLL
        for (int i = 0; i < Left; ++i) {
            const vec a = hn::Load(d, left + i * size);
            const vec b = hn::Load(d, left + i * size + lanes);
            ARADC_UNROLL
            for (int j = 0; j < Right; ++j) {
                const vec x = hn::Load(d, right + j * size);
                const vec y = hn::Load(d, right + j * size + lanes);
                add_conjugate_product(sums[i * Right + j], { a, b }, { x, y });
            }
        }
    }
    ARADC_UNROLL
    for (int i = 0; i < Left * Right; ++i)
        store(sums[i], out, row + i / Right * across + i % Right, col);
}

template <int Left>
HWY_INLINE void inner_product_strip(matrix& out,
                                    const float* left,
                                    const float* right,
                                    int count,
                                    int length,
                                    int row,
                                    int col)
{
    const std::ptrdiff_t size = std::ptrdiff_t(2) * lanes * length;
    int j = 0;
    if constexpr (lanes == 16) // and so there are 32 registers
        for (; j + 4 <= count; j += 4)
            inner_product_tile<Left, 4>(
                out, left, right + j * size, length, row + j, count, col);
    for (; j + 2 <= count; j += 2)
        inner_product_tile<Left, 2>(
            out, left, right + j * size, length, row + j, count, col);
    if (j < count)
        inner_product_tile<Left, 1>(
            out, left, right + j * size, length, row + j, count, col);
}

} // namespace

void inner_products_of(matrix& out,
                       const matrix_batch& left,
                       const matrix_batch& right,
                       int length)
{
    const std::size_t size = std::size_t(2) * lanes * length;
    std::vector<float, vector_aligned<float>> packed((2 + right.count) * size);
    float* pair = packed.data();
    float* all = pair + 2 * size;
    for (int col = 0; col < out.cols(); col += lanes) {
        pack(all, right, 0, right.count, length, col);
        for (int i = 0; i < left.count; i += 2) {
            const int count = std::min(2, left.count - i);
            pack(pair, left, i, count, length, col);
            if (count == 2)
                inner_product_strip<2>(
                    out, pair, all, right.count, length, i * right.count, col);
            else
                inner_product_strip<1>(
                    out, pair, all, right.count, length, i * right.count, col);
        }
    }
}

void scatter_of(std::complex<double>* out, const matrix& values)
{
    const floats d;
    const std::ptrdiff_t size = values.rows();
    for (int i = 0; i < size; i += 2)
        for (int j = 0; j <= i; j += 2) {
            const int last = int(size) - 1;
            const int rows[] = { i, std::min(i + 1, last), j, std::min(j + 1, last) };
            complex_vec sums[4];
            ARADC_UNROLL
            for (complex_vec& sum : sums)
                sum = { hn::Zero(d), hn::Zero(d) };
            for (int col = 0; col < values.cols(); col += lanes) {
                ARADC_UNROLL
                for (int k = 0; k < 4; ++k)
                    add_conjugate_product(sums[k],
                                          load(values, rows[2 + k % 2], col),
                                          load(values, rows[k / 2], col));
            }
            ARADC_UNROLL
            for (int k = 0; k < 4; ++k) {
                const int row = rows[k / 2], col = rows[2 + k % 2];
                const std::complex<double> sum(
                    hn::GetLane(hn::SumOfLanes(d, sums[k].re)),
                    row == col ? 0 : hn::GetLane(hn::SumOfLanes(d, sums[k].im)));
                out[col * size + row] = sum;
                out[row * size + col] = std::conj(sum);
            }
        }
}

// Gauss-Jordan elimination, which needs no pivoting on a definite matrix.
void invert_each(matrix& all, int size)
{
    const floats d;
    const vec one = hn::Set(d, 1);
    for (int col = 0; col < all.cols(); col += lanes)
        for (int pivot = 0; pivot < size; ++pivot) {
            const int first = pivot * size;
            // Rounding must not take a pivot below what the identity alone gives it.
            const vec scale = hn::Div(
                one, hn::Max(one, hn::Add(one, load(all, first + pivot, col).re)));
            store({ one, hn::Zero(d) }, all, first + pivot, col);
            for (int at = first; at < first + size; ++at)
                store(scaled(load(all, at, col), scale), all, at, col);
            for (int other = 0; other < size * size; other += size) {
                if (other == first)
                    continue;
                const complex_vec factor = load(all, other + pivot, col);
                store({ hn::Zero(d), hn::Zero(d) }, all, other + pivot, col);
                for (int k = 0; k < size; ++k)
                    store(less_product(load(all, other + k, col),
                                       factor,
                                       load(all, first + k, col)),
                          all,
                          other + k,
                          col);
            }
        }
}

void scale_each(matrix& out, int first, const matrix& in, const matrix& factors)
{
    for (int col = 0; col < in.cols(); col += lanes) {
        const complex_vec b = load(factors, 0, col);
        for (int row = 0; row < in.rows(); ++row) {
            const complex_vec a = load(in, row, col);
            store({ hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
                    hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im)) },
                  out,
                  first + row,
                  col);
        }
    }
}

void expand_rows(
    matrix& out, int first, const matrix& left, const matrix& right, into mode)
{
    const floats d;
    for (int row = 0; row < left.rows(); ++row) {
        float* re = out.re[first + row];
        float* im = out.im[first + row];
        for (int k = 0; k < left.cols(); ++k) {
            const complex_vec negative = broadcast(-left(row, k));
            const float* right_re = right.re[k];
            const float* right_im = right.im[k];
            const bool fresh = k == 0 && mode == into::replace;
            for (int col = 0, end = right.cols(); col < end; col += lanes) {
                const complex_vec sum = less_product(
                    fresh ? complex_vec{ hn::Zero(d), hn::Zero(d) }
                          : complex_vec{ hn::Load(d, re + col), hn::Load(d, im + col) },
                    negative,
                    { hn::Load(d, right_re + col), hn::Load(d, right_im + col) });
                hn::Store(sum.re, d, re + col);
                hn::Store(sum.im, d, im + col);
            }
        }
    }
}

void energy_of(float* energy, const matrix& values, int first, int count)
{
    for (int col = 0; col < values.cols(); col += lanes) {
        vec sum = hn::Zero(floats());
        for (int row = first; row < first + count; ++row)
            sum = hn::Add(sum, add_energy(hn::Zero(floats()), load(values, row, col)));
        hn::Store(sum, floats(), energy + col);
    }
}

void subtract_outer_from(matrix& values,
                         const std::complex<float>* weights,
                         const matrix& source,
                         int source_row,
                         float* energy)
{
    for (int col = 0; col < values.cols(); col += lanes) {
        const complex_vec taken = load(source, source_row, col);
        vec sum = hn::Zero(floats());
        for (int row = 0; row < values.rows(); ++row) {
            const complex_vec left =
                less_product(load(values, row, col), broadcast(weights[row]), taken);
            store(left, values, row, col);
            sum = hn::Add(sum, add_energy(hn::Zero(floats()), left));
        }
        hn::Store(sum, floats(), energy + col);
    }
}

void subtract_above(matrix& values,
                    int row,
                    const std::complex<float>* weights,
                    float scale)
{
    for (int above = 0; above < row; ++above) {
        const complex_vec weight = broadcast(weights[above]);
        for (int col = 0; col < values.cols(); col += lanes)
            store(less_product(load(values, row, col), weight, load(values, above, col)),
                  values,
                  row,
                  col);
    }
    for (int col = 0; col < values.cols(); col += lanes)
        store(scaled(load(values, row, col), hn::Set(floats(), scale)), values, row, col);
}

void join_row(const matrix& values,
              int row,
              std::complex<float> gain,
              std::complex<float>* out,
              int stride)
{
    const floats d;
    const complex_vec negative = broadcast(-gain);
    HWY_ALIGN float pairs[2 * lanes];
    for (int col = 0; col < values.cols(); col += lanes) {
        const complex_vec value =
            less_product({ hn::Zero(d), hn::Zero(d) }, negative, load(values, row, col));
        hn::StoreInterleaved2(
            finite_or_zero(value.re), finite_or_zero(value.im), d, pairs);
        copy_lane(reinterpret_cast<const std::complex<float>*>(pairs),
                  1,
                  out + std::ptrdiff_t(col) * stride,
                  stride,
                  std::min(lanes, values.cols() - col));
    }
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(inner_products_of);
HWY_EXPORT(scatter_of);
HWY_EXPORT(invert_each);
HWY_EXPORT(scale_each);
HWY_EXPORT(expand_rows);
HWY_EXPORT(energy_of);
HWY_EXPORT(subtract_outer_from);
HWY_EXPORT(subtract_above);
HWY_EXPORT(join_row);

void inner_products(split_complex<float>& out,
                    const matrix_batch& left,
                    const matrix_batch& right,
                    int length)
{
    out.resize(left.count * right.count, left.values.cols());
    HWY_DYNAMIC_DISPATCH(inner_products_of)(out, left, right, length);
}

void scatter_of_columns(std::complex<double>* out, const split_complex<float>& values)
{
    HWY_DYNAMIC_DISPATCH(scatter_of)(out, values);
}

void invert_plus_identity(split_complex<float>& matrices, int size)
{
    HWY_DYNAMIC_DISPATCH(invert_each)(matrices, size);
}

void scale_columns(split_complex<float>& out,
                   int first,
                   const split_complex<float>& in,
                   const split_complex<float>& factors)
{
    HWY_DYNAMIC_DISPATCH(scale_each)(out, first, in, factors);
}

void expand(split_complex<float>& out,
            int first,
            const split_complex<float>& left,
            const split_complex<float>& right,
            into mode)
{
    HWY_DYNAMIC_DISPATCH(expand_rows)(out, first, left, right, mode);
}

void column_energy(plane<float>& energy,
                   const split_complex<float>& values,
                   int first,
                   int count)
{
    energy.resize(1, values.cols());
    HWY_DYNAMIC_DISPATCH(energy_of)(energy[0], values, first, count);
}

void subtract_outer(split_complex<float>& values,
                    const std::complex<float>* weights,
                    const split_complex<float>& source,
                    int row,
                    plane<float>& energy)
{
    energy.resize(1, values.cols());
    HWY_DYNAMIC_DISPATCH(subtract_outer_from)(values, weights, source, row, energy[0]);
}

void subtract_rows_above(split_complex<float>& values,
                         int row,
                         const std::complex<float>* weights,
                         float scale)
{
    HWY_DYNAMIC_DISPATCH(subtract_above)(values, row, weights, scale);
}

void join_rails(const split_complex<float>& values,
                int row,
                std::complex<float> gain,
                std::complex<float>* out,
                int stride)
{
    HWY_DYNAMIC_DISPATCH(join_row)(values, row, gain, out, stride);
}

} // namespace gr::aradc::kernels
#endif
