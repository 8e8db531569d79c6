// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dense.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/dense.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <hwy/contrib/math/math-inl.h>

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

template <typename T>
constexpr int lanes_of = int(hn::MaxLanes(hn::ScalableTag<T>()));

// A tile's sums take half of the registers.
constexpr int tile_rows = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64 ? 4 : 2;

//! Rows x Width vectors of a product, from its entry (row, col) on.
template <int Rows, int Width, bool Adjoint, typename T>
HWY_INLINE void product_tile(split_complex<T>& out,
                             const split_complex<T>& left,
                             const split_complex<T>& right,
                             int row,
                             int col,
                             into mode)
{
    const hn::ScalableTag<T> d;
    constexpr int step = lanes_of<T>;
    hn::Vec<decltype(d)> re[Rows][Width];
    hn::Vec<decltype(d)> im[Rows][Width];
    ARADC_UNROLL
    for (int i = 0; i < Rows; ++i) {
        ARADC_UNROLL
        for (int j = 0; j < Width; ++j) {
            const int at = col + j * step;
            re[i][j] =
                mode == into::add ? hn::Load(d, out.re[row + i] + at) : hn::Zero(d);
            im[i][j] =
                mode == into::add ? hn::Load(d, out.im[row + i] + at) : hn::Zero(d);
        }
    }
    const std::ptrdiff_t across = Adjoint ? 1 : left.re.stride();
    const std::ptrdiff_t along = Adjoint ? left.re.stride() : 1;
    const T* left_re = left.re[0] + row * across;
    const T* left_im = left.im[0] + row * across;
    const T* right_re = right.re[0] + col;
    const T* right_im = right.im[0] + col;
    for (int k = 0; k < right.rows(); ++k) {
        ARADC_UNROLL
        for (int i = 0; i < Rows; ++i) {
            const auto a = hn::Set(d, left_re[i * across]);
            const auto b = hn::Set(d, left_im[i * across]);
            ARADC_UNROLL
            for (int j = 0; j < Width; ++j) {
                const auto x = hn::Load(d, right_re + j * step);
                const auto y = hn::Load(d, right_im + j * step);
                re[i][j] = hn::MulAdd(a, x, re[i][j]);
                im[i][j] = hn::MulAdd(a, y, im[i][j]);
                re[i][j] =
                    Adjoint ? hn::MulAdd(b, y, re[i][j]) : hn::NegMulAdd(b, y, re[i][j]);
                im[i][j] =
                    Adjoint ? hn::NegMulAdd(b, x, im[i][j]) : hn::MulAdd(b, x, im[i][j]);
            }
        }
        left_re += along;
        left_im += along;
        right_re += right.re.stride();
        right_im += right.re.stride();
    }
    ARADC_UNROLL
    for (int i = 0; i < Rows; ++i) {
        ARADC_UNROLL
        for (int j = 0; j < Width; ++j) {
            hn::Store(re[i][j], d, out.re[row + i] + col + j * step);
            hn::Store(im[i][j], d, out.im[row + i] + col + j * step);
        }
    }
}

template <int Width, bool Adjoint, typename T>
void product_strip(split_complex<T>& out,
                   const split_complex<T>& left,
                   const split_complex<T>& right,
                   int col,
                   into mode)
{
    int row = 0;
    for (; row + tile_rows <= out.rows(); row += tile_rows)
        product_tile<tile_rows, Width, Adjoint>(out, left, right, row, col, mode);
    for (; row < out.rows(); ++row)
        product_tile<1, Width, Adjoint>(out, left, right, row, col, mode);
}

template <typename T>
void product(split_complex<T>& out,
             const split_complex<T>& left,
             const split_complex<T>& right,
             left_as form,
             into mode)
{
    const bool adjoint = form == left_as::adjoint;
    out.resize(adjoint ? left.cols() : left.rows(), right.cols());
    int col = 0;
    for (; col + lanes_of<T> < out.cols(); col += 2 * lanes_of<T>)
        (adjoint ? product_strip<2, true, T>
                 : product_strip<2, false, T>)(out, left, right, col, mode);
    if (col < out.cols())
        (adjoint ? product_strip<1, true, T>
                 : product_strip<1, false, T>)(out, left, right, col, mode);
}

void float_product(split_complex<float>& out,
                   const split_complex<float>& left,
                   const split_complex<float>& right,
                   left_as form,
                   into mode)
{
    product(out, left, right, form, mode);
}

void double_product(split_complex<double>& out,
                    const split_complex<double>& left,
                    const split_complex<double>& right,
                    left_as form,
                    into mode)
{
    product(out, left, right, form, mode);
}

/*!
 * Takes from Width vectors of one row of \p target the rows above it, weighted by that
 * column of factor^H; or, Backward, those below it, weighted by that row of \p factor.
 */
template <int Width, bool Backward>
HWY_INLINE void eliminate_strip(split_complex<double>& target,
                                const split_complex<double>& factor,
                                int row,
                                int col,
                                double scale)
{
    const hn::ScalableTag<double> d;
    constexpr int step = lanes_of<double>;
    // Four sums a vector, because each must wait for its own last multiply-add.
    hn::Vec<decltype(d)> sums[Width][4];
    ARADC_UNROLL
    for (auto& four : sums)
        four[0] = four[1] = four[2] = four[3] = hn::Zero(d);
    for (int k = Backward ? row + 1 : 0; k < (Backward ? target.rows() : row); ++k) {
        const auto a = hn::Set(d, Backward ? factor.re[row][k] : factor.re[k][row]);
        const auto b = hn::Set(d, Backward ? factor.im[row][k] : factor.im[k][row]);
        ARADC_UNROLL
        for (int j = 0; j < Width; ++j) {
            const auto x = hn::Load(d, target.re[k] + col + j * step);
            const auto y = hn::Load(d, target.im[k] + col + j * step);
            sums[j][0] = hn::MulAdd(a, x, sums[j][0]);
            sums[j][1] = hn::MulAdd(b, y, sums[j][1]);
            sums[j][2] = hn::MulAdd(a, y, sums[j][2]);
            sums[j][3] = hn::MulAdd(b, x, sums[j][3]);
        }
    }
    ARADC_UNROLL
    for (int j = 0; j < Width; ++j) {
        const auto [ax, by, ay, bx] = sums[j];
        const auto take = [&](double* from, auto sum) HWY_ATTR {
            hn::Store(
                hn::Mul(hn::Sub(hn::Load(d, from), sum), hn::Set(d, scale)), d, from);
        };
        take(target.re[row] + col + j * step,
             Backward ? hn::Sub(ax, by) : hn::Add(ax, by));
        take(target.im[row] + col + j * step,
             Backward ? hn::Add(ay, bx) : hn::Sub(ay, bx));
    }
}

template <bool Backward>
HWY_INLINE void eliminate(split_complex<double>& target,
                          const split_complex<double>& factor,
                          int row,
                          int col,
                          double scale)
{
    for (; col + lanes_of<double> < target.cols(); col += 2 * lanes_of<double>)
        eliminate_strip<2, Backward>(target, factor, row, col, scale);
    if (col < target.cols())
        eliminate_strip<1, Backward>(target, factor, row, col, scale);
}

// matrix = T^H T with T upper triangular. T's diagonal is kept as its reciprocal.
bool cholesky_solve(split_complex<double>& matrix, split_complex<double>& sides)
{
    const hn::ScalableTag<double> d;
    for (int row = 0; row < matrix.rows(); ++row) {
        const int first = row - row % lanes_of<double>;
        eliminate<false>(matrix, matrix, row, first, 1);
        if (!(matrix.re[row][row] > 0))
            return false;
        const double scale = 1 / std::sqrt(matrix.re[row][row]);
        for (int col = first; col < matrix.cols(); col += lanes_of<double>) {
            const auto upper = hn::Gt(hn::Iota(d, col), hn::Set(d, row));
            for (double* at : { matrix.re[row] + col, matrix.im[row] + col })
                hn::Store(hn::IfThenElseZero(upper,
                                             hn::Mul(hn::Load(d, at), hn::Set(d, scale))),
                          d,
                          at);
        }
        matrix.re[row][row] = scale;
        eliminate<false>(sides, matrix, row, 0, scale);
    }
    for (int row = matrix.rows() - 1; row >= 0; --row)
        eliminate<true>(sides, matrix, row, 0, matrix.re[row][row]);
    return true;
}

void float_polar(split_complex<float>& out,
                 const plane<float>& magnitudes,
                 const plane<float>& phases)
{
    const floats d;
    for (int i = 0; i < phases.padded_size(); i += lanes) {
        const vec half_turns =
            hn::Mul(hn::Load(d, phases[0] + i), hn::Set(d, float(M_1_PI)));
        const vec nearest = hn::Round(half_turns);
        const vec x = hn::Sub(half_turns, nearest);
        const vec odd = hn::BitCast(d, hn::ShiftLeft<31>(hn::NearestInt(nearest)));
        const vec size = hn::Xor(hn::Load(d, magnitudes[0] + i), odd);
        hn::Store(hn::Mul(size, cos_pi(d, x)), d, out.re[0] + i);
        hn::Store(hn::Mul(size, sin_pi(d, x)), d, out.im[0] + i);
    }
}

void double_polar(split_complex<double>& out,
                  const plane<double>& magnitudes,
                  const plane<double>& phases)
{
    const hn::ScalableTag<double> d;
    for (int i = 0; i < phases.padded_size(); i += lanes_of<double>) {
        const auto phase = hn::Load(d, phases[0] + i);
        const auto size = hn::Load(d, magnitudes[0] + i);
        hn::Store(hn::Mul(size, hn::Cos(d, phase)), d, out.re[0] + i);
        hn::Store(hn::Mul(size, hn::Sin(d, phase)), d, out.im[0] + i);
    }
}

double dot_of(const float* a, const float* b, int size)
{
    const floats d;
    vec sums[4] = { hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d) };
    int i = 0;
    while (i + 4 * lanes <= size) {
        ARADC_UNROLL
        for (vec& sum : sums) {
            sum = hn::MulAdd(hn::Load(d, a + i), hn::Load(d, b + i), sum);
            i += lanes;
        }
    }
    for (; i < size; i += lanes)
        sums[0] = hn::MulAdd(hn::Load(d, a + i), hn::Load(d, b + i), sums[0]);
    return hn::GetLane(
        hn::SumOfLanes(d, hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3]))));
}

void add_scaled_to(float* out, float scale, const float* step, int size)
{
    const floats d;
    for (int i = 0; i < size; i += lanes)
        hn::Store(
            hn::MulAdd(hn::Set(d, scale), hn::Load(d, step + i), hn::Load(d, out + i)),
            d,
            out + i);
}

void turning_part_of(plane<float>& out,
                     const split_complex<float>& values,
                     const split_complex<float>& phasors)
{
    const floats d;
    for (int i = 0; i < out.padded_size(); i += lanes) {
        const vec ahead =
            hn::Mul(hn::Load(d, values.im[0] + i), hn::Load(d, phasors.re[0] + i));
        hn::Store(hn::NegMulAdd(hn::Load(d, values.re[0] + i),
                                hn::Load(d, phasors.im[0] + i),
                                ahead),
                  d,
                  out[0] + i);
    }
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(float_product);
HWY_EXPORT(double_product);
HWY_EXPORT(cholesky_solve);
HWY_EXPORT(float_polar);
HWY_EXPORT(double_polar);
HWY_EXPORT(dot_of);
HWY_EXPORT(add_scaled_to);
HWY_EXPORT(turning_part_of);

template <typename T>
void multiply(split_complex<T>& out,
              const split_complex<T>& left,
              const split_complex<T>& right,
              left_as form,
              into mode)
{
    if constexpr (std::is_same_v<T, float>)
        HWY_DYNAMIC_DISPATCH(float_product)(out, left, right, form, mode);
    else
        HWY_DYNAMIC_DISPATCH(double_product)(out, left, right, form, mode);
}

template void multiply(split_complex<float>&,
                       const split_complex<float>&,
                       const split_complex<float>&,
                       left_as,
                       into);
template void multiply(split_complex<double>&,
                       const split_complex<double>&,
                       const split_complex<double>&,
                       left_as,
                       into);

bool solve_definite(split_complex<double>& matrix, split_complex<double>& sides)
{
    return HWY_DYNAMIC_DISPATCH(cholesky_solve)(matrix, sides);
}

template <typename T>
void polar(split_complex<T>& out, const plane<T>& magnitudes, const plane<T>& phases)
{
    out.resize(phases.rows(), phases.cols());
    if constexpr (std::is_same_v<T, float>)
        HWY_DYNAMIC_DISPATCH(float_polar)(out, magnitudes, phases);
    else
        HWY_DYNAMIC_DISPATCH(double_polar)(out, magnitudes, phases);
}

template void polar(split_complex<float>&, const plane<float>&, const plane<float>&);
template void polar(split_complex<double>&, const plane<double>&, const plane<double>&);

double dot(const plane<float>& a, const plane<float>& b)
{
    return HWY_DYNAMIC_DISPATCH(dot_of)(a[0], b[0], a.padded_size());
}

void add_scaled(plane<float>& out, double scale, const plane<float>& step)
{
    HWY_DYNAMIC_DISPATCH(add_scaled_to)(out[0], float(scale), step[0], out.padded_size());
}

void turning_part(plane<float>& out,
                  const split_complex<float>& values,
                  const split_complex<float>& phasors)
{
    out.resize(values.rows(), values.cols());
    HWY_DYNAMIC_DISPATCH(turning_part_of)(out, values, phasors);
}

} // namespace gr::aradc::kernels
#endif
