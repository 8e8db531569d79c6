// SPDX-License-Identifier: GPL-3.0-or-later
//
// The stream is read as rows of whole items that are also whole vectors. Down a column of
// such rows each of a vector's lanes stays with one lane of the stream, whatever its
// width.
#include "kernels/correlate.h"
#include "kernels/flush_to_zero.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/correlate.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>
#include <numeric>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {
namespace {

#if HWY_HAVE_FLOAT64

using doubles = hn::ScalableTag<double>;
using narrow_floats = hn::Rebind<float, doubles>;
using double_vec = hn::Vec<doubles>;
constexpr int double_lanes = int(hn::MaxLanes(doubles()));

//! So many rows are read column by column, and then stay in the second-level cache.
constexpr int block_rows = 256;

//! Calls add(lane of the stream, value) for each lane of a column's sum.
template <typename Add>
HWY_INLINE void for_each_lane(double_vec sum, int first, int width, Add add)
{
    HWY_ALIGN double values[double_lanes];
    hn::Store(sum, doubles(), values);
    first %= width;
    for (const double value : values) {
        add(first, value);
        first = first + 1 < width ? first + 1 : 0;
    }
}

HWY_INLINE void
load_doubles(const std::complex<float>* in, double_vec& re, double_vec& im)
{
    hn::Vec<narrow_floats> narrow_re, narrow_im;
    hn::LoadInterleaved2(
        narrow_floats(), reinterpret_cast<const float*>(in), narrow_re, narrow_im);
    re = hn::PromoteTo(doubles(), narrow_re);
    im = hn::PromoteTo(doubles(), narrow_im);
}

#endif

} // namespace

void add_products(const std::complex<float>* a,
                  const std::complex<float>* b,
                  int width,
                  int count,
                  std::complex<double>* a_conj_b,
                  double* a_power,
                  double* b_power)
{
#if HWY_HAVE_FLOAT64
    const doubles d;
    const int row = std::lcm(width, double_lanes), row_items = row / width;
    while (count >= row_items) {
        const int rows = std::min(block_rows, count / row_items);
        for (int column = 0; column < row; column += double_lanes) {
            double_vec re = hn::Zero(d), im = re, aa = re, bb = re;
            for (int at = column; at < rows * row; at += row) {
                double_vec ar, ai, br, bi;
                load_doubles(a + at, ar, ai);
                load_doubles(b + at, br, bi);
                re = hn::MulAdd(ar, br, hn::MulAdd(ai, bi, re));
                im = hn::MulAdd(ai, br, hn::NegMulAdd(ar, bi, im));
                aa = hn::MulAdd(ar, ar, hn::MulAdd(ai, ai, aa));
                bb = hn::MulAdd(br, br, hn::MulAdd(bi, bi, bb));
            }
            for_each_lane(re, column, width, [&](int i, double x) { a_conj_b[i] += x; });
            for_each_lane(im, column, width, [&](int i, double x) {
                a_conj_b[i] += std::complex<double>(0, x);
            });
            for_each_lane(aa, column, width, [&](int i, double x) { a_power[i] += x; });
            for_each_lane(bb, column, width, [&](int i, double x) { b_power[i] += x; });
        }
        a += rows * row;
        b += rows * row;
        count -= rows * row_items;
    }
#endif
    for (; count > 0; --count) {
        for (int i = 0; i < width; ++i) {
            const std::complex<double> x = *a++, y = *b++;
            a_conj_b[i] += x * std::conj(y);
            a_power[i] += std::norm(x);
            b_power[i] += std::norm(y);
        }
    }
}

void add_moments(const std::complex<float>* a,
                 int width,
                 int count,
                 std::complex<double>* a_sum,
                 double* a_power)
{
#if HWY_HAVE_FLOAT64
    // A column is several vectors, whose sums do not wait for each other.
    constexpr int vectors = 4, column_rails = vectors * double_lanes;
    const doubles d;
    const int row = std::lcm(2 * width, column_rails), row_items = row / (2 * width);
    while (count >= row_items) {
        const int rows = std::min(block_rows, count / row_items);
        const float* rails = reinterpret_cast<const float*>(a);
        for (int column = 0; column < row; column += column_rails) {
            double_vec sums[vectors], squares[vectors];
            ARADC_UNROLL
            for (int v = 0; v < vectors; ++v)
                sums[v] = squares[v] = hn::Zero(d);
            for (int at = column; at < rows * row; at += row) {
                for (int line = 0; line < column_rails; line += 16)
                    prefetch(reinterpret_cast<std::uintptr_t>(rails + at + line) +
                             prefetch_bytes);
                ARADC_UNROLL
                for (int v = 0; v < vectors; ++v) {
                    const double_vec x = hn::PromoteTo(
                        d, hn::LoadU(narrow_floats(), rails + at + v * double_lanes));
                    sums[v] = hn::Add(sums[v], x);
                    squares[v] = hn::MulAdd(x, x, squares[v]);
                }
            }
            ARADC_UNROLL
            for (int v = 0; v < vectors; ++v) {
                const int first = column + v * double_lanes;
                for_each_lane(sums[v], first, 2 * width, [&](int rail, double x) {
                    reinterpret_cast<double*>(a_sum)[rail] += x;
                });
                for_each_lane(squares[v], first, 2 * width, [&](int rail, double x) {
                    a_power[rail / 2] += x;
                });
            }
        }
        a += rows * row / 2;
        count -= rows * row_items;
    }
#endif
    for (; count > 0; --count) {
        for (int i = 0; i < width; ++i) {
            const std::complex<double> x = *a++;
            a_sum[i] += x;
            a_power[i] += std::norm(x);
        }
    }
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(add_products);
HWY_EXPORT(add_moments);

void accumulate_products(const std::complex<float>* a,
                         const std::complex<float>* b,
                         int width,
                         int count,
                         std::complex<double>* a_conj_b,
                         double* a_power,
                         double* b_power)
{
    const flush_to_zero flushing;
    if (width > 0)
        HWY_DYNAMIC_DISPATCH(add_products)
    (a, b, width, count, a_conj_b, a_power, b_power);
}

void accumulate_moments(const std::complex<float>* a,
                        int width,
                        int count,
                        std::complex<double>* a_sum,
                        double* a_power)
{
    const flush_to_zero flushing;
    if (width > 0)
        HWY_DYNAMIC_DISPATCH(add_moments)(a, width, count, a_sum, a_power);
}

} // namespace gr::aradc::kernels
#endif
