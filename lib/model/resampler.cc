// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/resampler.h"

#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <stdexcept>

namespace gr::aradc::model {

resampler::resampler(int history)
    : d_history(in_range("history", history, 0, 1 << 24) + interpolator_taps),
      d_input(d_history),
      d_first(-d_history)
{
}

double resampler::delay_at(std::int64_t output) const
{
    return d_base_delay - d_rate_error * double(output - d_base) +
           d_slew * double(std::min(output, d_slew_end) - d_base);
}

sample_time resampler::time_of(std::int64_t output) const
{
    sample_time time(-delay_at(output));
    time.whole += output;
    return time;
}

void resampler::rebase()
{
    d_base_delay = delay();
    d_base = d_pulled;
    d_slew_end = std::max(d_slew_end, d_base);
}

void resampler::set_ppm(double ppm)
{
    in_range("ppm", ppm, -1e4, 1e4);
    rebase();
    d_rate_error = ppm * 1e-6;
}

void resampler::delay_by(double samples, int outputs)
{
    const auto unfinished = double(std::max<std::int64_t>(d_slew_end - d_pulled, 0));
    const double change = samples + d_slew * unfinished;
    // Over several outputs, time must not run backwards.
    const double most = outputs > 0 ? outputs / 2.0 : d_history - interpolator_taps;
    in_range("the change of delay", change, -1e9, most);
    rebase();
    d_slew_end = d_base + std::max(outputs, 0);
    d_slew = outputs > 0 ? change / outputs : 0;
    d_base_delay += outputs > 0 ? 0 : change;
}

void resampler::push(const std::complex<float>* in, int count, int stride)
{
    const std::size_t held = d_input.size();
    d_input.resize(held + count);
    for (std::size_t i = held; i < d_input.size(); ++i, in += stride) {
        d_input[i] = *in;
        if (*in != 0.0f)
            d_silent_from = d_first + std::int64_t(i) + 1;
    }
}

int resampler::missing(int outputs) const
{
    const std::int64_t last = time_of(d_pulled + outputs - 1).whole + interpolator_ahead;
    const std::int64_t lacking = last + 1 - d_first - std::int64_t(d_input.size());
    return outputs > 0 ? int(std::clamp<std::int64_t>(lacking, 0, 1 << 30)) : 0;
}

int resampler::available(int most) const
{
    int known = 0;
    while (known < most) {
        const int tried = most - (most - known) / 2;
        if (missing(tried) == 0)
            known = tried;
        else
            most = tried - 1;
    }
    return known;
}

void resampler::pull(std::complex<float>* out, int count, int stride)
{
    if (missing(count) > 0)
        throw std::logic_error("the resampler lacks input");
    const bool silent = time_of(d_pulled).whole - interpolator_behind >= d_silent_from;
    for (int i = 0; i < count; ++i, out += stride) {
        *out = 0;
        if (silent)
            continue;
        const sample_time time = time_of(d_pulled + i);
        if (time.whole - interpolator_behind >= d_first)
            interpolate(&d_input[time.whole - d_first], time.phase, out);
    }
    d_pulled += count;

    // Only once half is stale, so that a sample is moved about once.
    const auto held = std::int64_t(d_input.size());
    const std::int64_t stale =
        std::min(time_of(d_pulled).whole - d_first, held) - d_history;
    if (2 * stale > held) {
        d_input.erase(d_input.begin(), d_input.begin() + stale);
        d_first += stale;
    }
}

} // namespace gr::aradc::model
