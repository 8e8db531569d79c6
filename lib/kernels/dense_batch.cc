// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dense_batch.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/dense_batch.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

// Each lane holds one column's system. Unknown 2i belongs to Re y_i and 2i + 1 to Im y_i.

//! Where the entry (i, j) of a lower triangle is kept.
constexpr int packed(int i, int j) { return i * (i + 1) / 2 + j; }

// Y is made for a few rows at a time, which then stay in the first cache.
constexpr int rows_at_once = 12;
constexpr int tile = 4;

//! Adds Y^T Y to one tile of \p gram, for \p count rows of Y with \p width vectors each.
HWY_INLINE void add_gram_tile(
    plane<float>& gram, int col, const float* y, int count, int width, int top, int left)
{
    const floats d;
    vec sums[tile][tile];
    ARADC_UNROLL
    for (int i = 0; i < tile * tile; ++i)
        sums[i / tile][i % tile] = hn::Zero(d);
    for (int m = 0; m < count; ++m, y += width * lanes) {
        ARADC_UNROLL
        for (int i = 0; i < tile * tile; ++i)
            sums[i / tile][i % tile] =
                hn::MulAdd(hn::Load(d, y + (top + i / tile) * lanes),
                           hn::Load(d, y + (left + i % tile) * lanes),
                           sums[i / tile][i % tile]);
    }
    ARADC_UNROLL
    for (int i = 0; i < tile * tile; ++i) {
        if (left < top || i % tile <= i / tile) {
            float* at = gram[packed(top + i / tile, left + i % tile)] + col;
            hn::Store(hn::Add(hn::Load(d, at), sums[i / tile][i % tile]), d, at);
        }
    }
}

// The Cholesky factors of diag(1 / stiffness) + Y^T Y, with reciprocal diagonals.
void factor_batch(plane<float>& factors,
                  const split_complex<float>& directions,
                  const split_complex<float>& phasors,
                  const plane<float>& stiffness)
{
    const floats d;
    const int size = 2 * directions.cols();
    const int width = (size + tile - 1) / tile * tile;
    factors.reset(packed(width, 0), phasors.cols());
    plane<float> y(rows_at_once, width * lanes + widest_vector);
    for (int col = 0; col < phasors.cols(); col += lanes) {
        for (int first = 0; first < phasors.rows(); first += rows_at_once) {
            const int count = std::min(rows_at_once, phasors.rows() - first);
            for (int m = 0; m < count; ++m) {
                const vec re = hn::Load(d, phasors.re[first + m] + col);
                const vec im = hn::Load(d, phasors.im[first + m] + col);
                for (int i = 0; i < directions.cols(); ++i) {
                    const vec a = hn::Set(d, directions.re[first + m][i]);
                    const vec b = hn::Set(d, directions.im[first + m][i]);
                    float* at = y[0] + (m * width + 2 * i) * lanes;
                    hn::Store(hn::MulAdd(a, re, hn::Mul(b, im)), d, at);
                    hn::Store(hn::NegMulAdd(b, re, hn::Mul(a, im)), d, at + lanes);
                }
            }
            for (int top = 0; top < width; top += tile)
                for (int left = 0; left <= top; left += tile)
                    add_gram_tile(factors, col, y[0], count, width, top, left);
        }

        const auto entry = [&](int i, int j) { return factors[packed(i, j)] + col; };
        for (int j = 0; j < size; ++j) {
            const vec slack =
                hn::Div(hn::Set(d, 1),
                        hn::Max(hn::Load(d, stiffness[j / 2] + col), hn::Set(d, 1e-6f)));
            for (int i = j; i < size; ++i) {
                vec rest = hn::Load(d, entry(i, j));
                for (int k = 0; k < j; ++k)
                    rest = hn::NegMulAdd(
                        hn::Load(d, entry(i, k)), hn::Load(d, entry(j, k)), rest);
                rest =
                    i > j ? hn::Mul(rest, hn::Load(d, entry(j, j)))
                          : hn::Div(hn::Set(d, 1),
                                    hn::Sqrt(hn::Add(hn::Max(rest, hn::Zero(d)), slack)));
                hn::Store(rest, d, entry(i, j));
            }
        }
    }
}

void substitute_batch(const plane<float>& factors, split_complex<float>& sides)
{
    const floats d;
    const int size = 2 * sides.rows();
    for (int col = 0; col < sides.cols(); col += lanes) {
        const auto side = [&](int i) {
            return (i % 2 ? sides.im : sides.re)[i / 2] + col;
        };
        const auto pass_on = [&](int from, int begin, int end) HWY_ATTR {
            const vec known = hn::Mul(hn::Load(d, side(from)),
                                      hn::Load(d, factors[packed(from, from)] + col));
            hn::Store(known, d, side(from));
            for (int i = begin; i < end; ++i) {
                const float* factor =
                    factors[packed(std::max(i, from), std::min(i, from))];
                hn::Store(
                    hn::NegMulAdd(hn::Load(d, factor + col), known, hn::Load(d, side(i))),
                    d,
                    side(i));
            }
        };
        for (int j = 0; j < size; ++j)
            pass_on(j, j + 1, size);
        for (int j = size - 1; j >= 0; --j)
            pass_on(j, 0, j);
    }
}

// Woodbury: x = sides - Y (diag(1 / stiffness) + Y^T Y)^-1 Y^T sides
void solve_batch(plane<float>& sides,
                 const plane<float>& factors,
                 const split_complex<float>& directions,
                 const split_complex<float>& phasors,
                 split_complex<float>& tall,
                 split_complex<float>& brief)
{
    const floats d;
    for (int i = 0; i < sides.padded_size(); i += lanes) {
        const vec side = hn::Load(d, sides[0] + i);
        hn::Store(hn::Mul(side, hn::Load(d, phasors.re[0] + i)), d, tall.re[0] + i);
        hn::Store(hn::Mul(side, hn::Load(d, phasors.im[0] + i)), d, tall.im[0] + i);
    }
    multiply(brief, directions, tall, left_as::adjoint);
    substitute_batch(factors, brief);
    multiply(tall, directions, brief);
    for (int i = 0; i < sides.padded_size(); i += lanes) {
        vec side = hn::Load(d, sides[0] + i);
        side = hn::NegMulAdd(
            hn::Load(d, tall.re[0] + i), hn::Load(d, phasors.re[0] + i), side);
        side = hn::NegMulAdd(
            hn::Load(d, tall.im[0] + i), hn::Load(d, phasors.im[0] + i), side);
        hn::Store(side, d, sides[0] + i);
    }
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(factor_batch);
HWY_EXPORT(solve_batch);

void low_rank_batch::factor(const split_complex<float>& directions,
                            const split_complex<float>& phasors,
                            const plane<float>& stiffness)
{
    d_directions = directions;
    d_phasors = phasors;
    d_tall.resize(phasors.rows(), phasors.cols());
    HWY_DYNAMIC_DISPATCH(factor_batch)(d_factors, directions, phasors, stiffness);
}

void low_rank_batch::solve(plane<float>& sides)
{
    const auto kernel = HWY_DYNAMIC_DISPATCH(solve_batch);
    if (d_directions.cols() > 0)
        kernel(sides, d_factors, d_directions, d_phasors, d_tall, d_short);
}

} // namespace gr::aradc::kernels
#endif
