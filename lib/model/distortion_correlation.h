// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/distortion.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::aradc::model {

/*!
 * \brief The correlation of two quantizers' distortions, against that of their inputs.
 *
 * A table of distortion_series::covariance, for searches that need it a million times.
 */
class distortion_correlation
{
public:
    //! Computed on first use and kept.
    static const distortion_correlation&
    of(quantizer_kind kind, int bits, int other_bits);

    sloped at(double correlation) const
    {
        // The curve has a cusp at full correlation, but is smooth in this root.
        const double root = std::sqrt(std::max(1e-12, 1 - std::abs(correlation)));
        const int piece = std::min(int(root * pieces), pieces - 1);
        const double t = root * pieces - piece;
        const auto& [a, b, c, d] = d_cubics[piece];
        return { std::copysign(1.0, correlation) * (a + t * (b + t * (c + t * d))),
                 (b + t * (2 * c + 3 * t * d)) * (-0.5 * pieces) / root };
    }

private:
    static constexpr int pieces = 64;

    distortion_correlation(quantizer_kind kind, int bits, int other_bits);

    std::array<std::array<double, 4>, pieces> d_cubics{};
};

} // namespace gr::aradc::model
