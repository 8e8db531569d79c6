// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>

/*!
 * \file
 * Band-limited interpolation between samples, by a Kaiser-windowed sinc. Over the middle
 * 7/8 of the band its error is below -55 dB. At a whole sample it is exact.
 */

namespace gr::aradc::model {

constexpr int interpolator_taps = 32;

//! Between samples n and n + 1, it reads from n - 15 to n + 16.
constexpr int interpolator_behind = interpolator_taps / 2 - 1;
constexpr int interpolator_ahead = interpolator_taps / 2;

//! A time in samples, rounded to the interpolator's resolution.
struct sample_time {
    static constexpr int phase_bits = 11;
    static constexpr int phases = 1 << phase_bits;

    explicit sample_time(double samples)
    {
        const std::int64_t steps = std::llround(samples * phases);
        whole = steps >> phase_bits;
        phase = int(steps & (phases - 1));
    }

    std::int64_t whole; //!< the sample at or before it
    int phase;          //!< how far past that sample
};

//! Tap 0 weighs the earliest sample.
float interpolator_weight(int phase, int tap);

//! out[i * stride] is the signal at \p phase past in[i].
void interpolate(const std::complex<float>* in,
                 int phase,
                 std::complex<float>* out,
                 int count = 1,
                 int stride = 1);

} // namespace gr::aradc::model
