// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/user/precompensator.h"

#include "model/resampler.h"

#include <cmath>

namespace gr::aradc::phy {

void precompensator::add(std::vector<sample> slot,
                         std::int64_t start,
                         const clock_correction& correction)
{
    const double whole = std::ceil(correction.timing_advance);
    burst next{ start - std::int64_t(whole), std::move(slot) };
    d_settled = next.start + d_slot_length;

    if (whole != correction.timing_advance || correction.clock_ppm != 0) {
        // The interpolator rings on both sides, and the clock stretches the slot.
        const int margin =
            model::interpolator_taps / 2 +
            int(std::ceil(std::abs(correction.clock_ppm) * 1e-6 * d_slot_length));
        const int count = int(next.samples.size()) + 2 * margin;
        model::resampler resampler(2 * margin);
        resampler.set_ppm(-correction.clock_ppm);
        resampler.delay_by(margin + whole - correction.timing_advance);
        resampler.push(next.samples.data(), int(next.samples.size()));
        const std::vector<sample> silence(resampler.missing(count));
        resampler.push(silence.data(), int(silence.size()));
        next.samples.resize(count);
        resampler.pull(next.samples.data(), count);
        next.start -= margin;
        d_settled -= 2 * margin;
    }

    if (correction.carrier_offset != 0) {
        d_oscillator.skip(next.start - d_oscillator_at);
        d_oscillator.set_frequency(-correction.carrier_offset / d_fft_size);
        d_oscillator.shift(next.samples.data(), int(next.samples.size()));
        d_oscillator_at = next.end();
    }
    d_bursts.push_back(std::move(next));
}

void precompensator::read(std::int64_t first, int count, sample* out, int stride)
{
    for (const burst& each : d_bursts) {
        const std::int64_t end = std::min(first + count, each.end());
        for (std::int64_t at = std::max(first, each.start); at < end; ++at)
            out[(at - first) * stride] += each.samples[at - each.start];
    }
    while (!d_bursts.empty() && d_bursts.front().end() <= first + count)
        d_bursts.pop_front();
}

} // namespace gr::aradc::phy
