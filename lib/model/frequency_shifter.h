// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>

namespace gr::aradc::model {

/*!
 * \brief Multiplies a stream by exp(j 2 pi f n): a numerically controlled oscillator.
 *
 * Its phase starts at zero and does not jump when the frequency changes. The output does
 * not depend on how the stream is cut.
 */
class frequency_shifter
{
public:
    explicit frequency_shifter(double cycles_per_sample = 0);

    //! Throws std::invalid_argument unless it is from -0.5 to 0.5.
    void set_frequency(double cycles_per_sample);

    //! In place, on every \p stride-th value.
    void shift(std::complex<float>* samples, int count, int stride = 1);

    //! Lets the phase run on over samples that are not there.
    void skip(std::int64_t count) { d_phase += d_step * std::uint64_t(count); }

private:
    // In units of 2^-64 cycles, so the phase wraps by itself and loses nothing.
    std::uint64_t d_phase = 0;
    std::uint64_t d_step = 0;
};

} // namespace gr::aradc::model
