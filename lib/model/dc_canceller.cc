// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/dc_canceller.h"

#include <algorithm>
#include <string_view>

namespace gr::aradc::model {
namespace {

//! In white noise, an estimate that is right is thrown out once in e^20 blocks.
constexpr double false_alarm_exponent = 20;

//! How fast old blocks lose their weight, so that a drifting offset is followed.
constexpr double variance_growth = 1.02;

//! A frame sounds with at most one set of phases for each antenna.
constexpr std::size_t most_phase_sets = 1025;

} // namespace

void dc_canceller::estimate::update(std::complex<double> mean, double power, int count)
{
    if (count < 2)
        return;
    // The offset is taken away in single precision, so it need not be known any better.
    const double of_mean =
        std::max(power - std::norm(mean), 1e-6 * power) / (count - 1) + 1e-300;
    // The tail of the F distribution, since the variance is itself measured.
    const double limit = (count - 1) * std::expm1(false_alarm_exponent / (count - 1));
    variance *= variance_growth;
    if (std::isinf(variance) || std::norm(mean - offset) > limit * (of_mean + variance)) {
        *this = { mean, of_mean };
        return;
    }
    const double gain = variance / (variance + of_mean);
    offset += gain * (mean - offset);
    variance *= 1 - gain;
}

dc_canceller::dc_canceller(int chains) : d_chains(chains), d_offsets(chains)
{
    d_estimates[0].resize(chains);
}

void dc_canceller::select(const std::vector<double>& phases)
{
    const std::string_view bytes(reinterpret_cast<const char*>(phases.data()),
                                 phases.size() * sizeof(double));
    d_selected = phases.empty() ? 0 : std::hash<std::string_view>()(bytes) | 1;
    if (d_estimates.size() > most_phase_sets)
        d_estimates.erase(std::next(d_estimates.begin()), d_estimates.end());
    d_estimates[d_selected].resize(d_chains);
}

void dc_canceller::forget_allocation()
{
    for (estimate& each : d_estimates[0])
        if (each.variance > 0)
            each.variance = INFINITY;
}

const std::vector<std::complex<float>>& dc_canceller::update(const moments& block)
{
    std::vector<estimate>& estimates = d_estimates[d_selected];
    for (int chain = 0; chain < d_chains; ++chain) {
        estimates[chain].update(block.mean(chain), block.power(chain), block.count);
        d_offsets[chain] = estimates[chain].offset;
    }
    return d_offsets;
}

} // namespace gr::aradc::model
