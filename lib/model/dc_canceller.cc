// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/dc_canceller.h"

#include "kernels/flush_to_zero.h"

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
    if (count < 2 || !std::isfinite(std::norm(mean)))
        return;
    // The power has single precision, so a smaller difference would be rounding error.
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

dc_canceller::dc_canceller(int chains)
    : d_chains(chains), d_sums(std::size_t(2) * chains), d_rails(d_sums.size())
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

void dc_canceller::sum_rails(const std::complex<float>* block, int count)
{
    // Short sums in single precision are fast, and as good as the samples.
    constexpr int run = 64;
    const auto* rails = reinterpret_cast<const float*>(block);
    const std::size_t width = d_rails.size();
    float* partial = d_rails.data();
    std::fill(d_sums.begin(), d_sums.end(), 0);
    for (; count > 0; count -= run) {
        std::fill_n(partial, width, 0);
        for (int item = 0; item < std::min(count, run); ++item, rails += width)
            for (std::size_t rail = 0; rail < width; ++rail)
                partial[rail] += rails[rail];
        for (std::size_t rail = 0; rail < width; ++rail)
            d_sums[rail] += partial[rail];
    }
}

const std::complex<float>* dc_canceller::cancel(const std::complex<float>* block,
                                                int count,
                                                const std::vector<float>& rms)
{
    const kernels::flush_to_zero flushing;
    sum_rails(block, count);
    std::vector<estimate>& estimates = d_estimates[d_selected];
    bool found = false;
    for (std::size_t chain = 0; chain < estimates.size(); ++chain) {
        const std::complex<double> sum(d_sums[2 * chain], d_sums[2 * chain + 1]);
        estimate& each = estimates[chain];
        each.update(sum / double(count), std::pow(double(rms[chain]), 2), count);
        d_rails[2 * chain] = float(each.offset.real());
        d_rails[2 * chain + 1] = float(each.offset.imag());
        found |= each.offset != 0.0;
    }
    if (!found)
        return nullptr;

    d_cancelled.resize(std::max(d_cancelled.size(), std::size_t(count) * d_chains));
    const auto* in = reinterpret_cast<const float*>(block);
    auto* out = reinterpret_cast<float*>(d_cancelled.data());
    const std::size_t width = d_rails.size();
    const float* offsets = d_rails.data();
    for (int item = 0; item < count; ++item, in += width, out += width)
        for (std::size_t rail = 0; rail < width; ++rail)
            out[rail] = in[rail] - offsets[rail];
    return d_cancelled.data();
}

} // namespace gr::aradc::model
