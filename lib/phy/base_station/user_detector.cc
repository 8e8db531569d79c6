// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/user_detector.h"

#include "kernels/columnwise.h"
#include "phy/base_station/thresholds.h"

#include <algorithm>

namespace gr::aradc::phy {
namespace {

using Eigen::VectorXcd;

/*!
 * Cuts pilots that are far louder than the user's others down to size, and returns the
 * mean of the squared weights. The harmonics of a strong user's few tones are such
 * outliers, and would pass a threshold that is set for Gaussian noise.
 */
double limit_outliers(split_floats& seen, double level)
{
    kernels::plane<float> energy;
    kernels::column_energy(energy, seen, 0, seen.rows());
    std::vector<float> sorted(energy[0], energy[0] + seen.cols());
    const auto median = sorted.begin() + (seen.cols() - 1) / 2;
    std::nth_element(sorted.begin(), median, sorted.end());
    const double usual = seen.rows() + 2 * std::sqrt(seen.rows()) + 2;
    const double limit = std::max(double(*median), level* usual);
    split_floats weights(1, seen.cols());
    double sum = 0;
    for (int i = 0; i < seen.cols(); ++i) {
        weights.re[0][i] = energy[0][i] > limit ? float(limit / energy[0][i]) : 1;
        sum += std::pow(weights.re[0][i], 2);
    }
    kernels::scale_columns(seen, 0, seen, weights);
    return sum / seen.cols();
}

} // namespace

// Each of the two tests has half of the chance.
user_detector::user_detector(const ofdm_frame& frame,
                             const pilot_pattern& pattern,
                             int rows)
    : d_threshold(
          energy_threshold(rows, false_alarm / 2 / search_cells(frame, pattern, 1)))
{
}

std::optional<pilot_peak> user_detector::detect(const candidate& who,
                                                const beam_sweep& sweep,
                                                double amplitude,
                                                double noise_level,
                                                pilot_fitter& fitter) const
{
    split_floats limited = who.residual;
    const double weight = limit_outliers(limited, noise_level);
    const pilot_peak blind = fitter.search(limited, who.pattern, 1);
    // One user's pilots can have more noise than all have in the mean, such as the
    // leakage from a neighbour. Much more is a user with many paths.
    const double rest = (energy_of(limited) - blind.energy) / weight /
                        ((who.pattern.size() - 1.0) * limited.rows());
    const double level = weight * std::clamp(rest, noise_level, 2 * noise_level);
    if (blind.energy > level * d_threshold)
        return blind;
    if (who.history.empty())
        return std::nullopt;

    const VectorXcd expected =
        sweep.to_rows(who.history.signature(), who.history.step()) * amplitude;
    split_floats along;
    kernels::multiply(
        along, to_split(expected.normalized()), limited, kernels::left_as::adjoint);
    const pilot_peak guided = fitter.search(along, who.pattern, 1);
    const double strict = std::log(guided.cells / (false_alarm / 2));
    // Only a user too weak to pass every time gets a lower threshold.
    const double threshold = who.heard_before
                                 ? std::clamp(expected.squaredNorm() / 8,
                                              std::log(guided.cells / lingering),
                                              strict)
                                 : strict;
    const double own_rest =
        (energy_of(along) - guided.energy) / (who.pattern.size() - 1.0);
    if (guided.energy > std::max(level, own_rest / 1.5) * threshold)
        return guided;
    return std::nullopt;
}

} // namespace gr::aradc::phy
