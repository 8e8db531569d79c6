// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/distortion_correlation.h"

#include "model/distortion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>

namespace gr::aradc::model {

namespace {

using kernels::cusp_pieces;

//! Hermite cubics through the series' values and slopes.
void tabulate(float* curve, quantizer_kind kind, int bits, int other_bits)
{
    const auto& one = distortion_series::of(kind, bits);
    const auto& other = distortion_series::of(kind, other_bits);
    const double scale =
        1 / std::sqrt(distortion_ratio(kind, distortion_model::exact, bits).value *
                      distortion_ratio(kind, distortion_model::exact, other_bits).value);
    const auto node = [&](int i) {
        const double root = std::max(double(i) / cusp_pieces, 1e-6);
        const sloped found = one.covariance(other, 1 - root * root);
        // A deep quantizer's cusp is narrower than a piece. Any steeper, the cubic would
        // overshoot.
        return sloped{ scale * found.value,
                       std::max(scale * found.slope * -2 * root / cusp_pieces, -3.0) };
    };
    sloped from = node(0);
    for (int i = 1; i <= cusp_pieces; ++i) {
        const sloped to = node(i);
        const double rise = to.value - from.value;
        for (const double coefficient : { from.value,
                                          from.slope,
                                          3 * rise - 2 * from.slope - to.slope,
                                          from.slope + to.slope - 2 * rise })
            *curve++ = float(coefficient);
        from = to;
    }
}

} // namespace

const float* distortion_correlations(quantizer_kind kind, int deepest)
{
    struct table {
        std::array<std::once_flag, max_adc_bits> made;
        std::array<float, row_offset_of(max_adc_bits + 1)> curves{};
    };
    static std::array<table, 2> tables;
    table& found = tables.at(kind == quantizer_kind::uniform);
    for (int bits = 1; bits <= deepest; ++bits) {
        std::call_once(found.made.at(bits - 1), [&] {
            for (int other = 1; other <= bits; ++other) {
                float* curve = &found.curves[row_offset_of(bits) + col_offset_of(other)];
                tabulate(curve, kind, bits, other);
                if (other < bits)
                    std::copy_n(
                        curve,
                        kernels::cusp_curve_size,
                        &found.curves[row_offset_of(other) + col_offset_of(bits)]);
            }
        });
    }
    return found.curves.data();
}

} // namespace gr::aradc::model
