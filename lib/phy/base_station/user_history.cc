// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/user_history.h"

#include "phy/base_station/subspace.h"

namespace gr::aradc::phy {
namespace {

// The growth of an old estimate's variance at each sounding, for changes too slow to see.
constexpr double ageing = 1.1;

} // namespace

estimate user_history::add_step(estimate measured)
{
    d_step.variance *= ageing;
    const double both = d_step.variance + measured.variance;
    if (!(d_step.variance > 0) ||
        !(std::pow(measured.value - d_step.value, 2) < 9 * both))
        return d_step = measured;
    const double gain = d_step.variance / both;
    d_step = { d_step.value + gain * (measured.value - d_step.value),
               gain * measured.variance };
    return d_step;
}

// A Kalman filter whose process noise is whatever the difference shows beyond the two
// noises.
Eigen::VectorXcd user_history::add_signature(const Eigen::VectorXcd& beams,
                                             const Eigen::VectorXd& variance)
{
    if (empty() || !d_mean.allFinite()) {
        d_mean = beams;
        d_variance = variance;
    } else {
        d_variance *= ageing;
        const Eigen::ArrayXd both = d_variance + variance.array();
        d_mean *=
            std::polar(1.0, std::arg((d_mean.conjugate() * beams.array() / both).sum()));

        const auto count = double(beams.size());
        const Eigen::ArrayXd change = (beams.array() - d_mean).abs2();
        const double excess = (change / both).sum() - count - 2 * std::sqrt(count);
        if (excess > 0)
            d_variance += change * excess / count;

        const Eigen::ArrayXd gain = d_variance / (d_variance + variance.array());
        d_mean += gain * (beams.array() - d_mean);
        d_variance = gain * variance.array();
    }
    d_signature = denoise(d_mean.matrix(), d_variance.matrix());
    return d_signature;
}

} // namespace gr::aradc::phy
