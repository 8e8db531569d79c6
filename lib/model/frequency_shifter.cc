// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/frequency_shifter.h"

#include <gnuradio/aradc/limits.h>

#include "kernels/phasors.h"

#include <algorithm>
#include <array>

namespace gr::aradc::model {

frequency_shifter::frequency_shifter(double cycles_per_sample)
{
    set_frequency(cycles_per_sample);
}

void frequency_shifter::set_frequency(double cycles_per_sample)
{
    in_range("cycles_per_sample", cycles_per_sample, -0.5, 0.5);
    d_step = std::uint64_t(std::llround(cycles_per_sample * 0x1p63)) << 1;
}

void frequency_shifter::shift(std::complex<float>* samples, int count, int stride)
{
    if (d_step == 0 && d_phase == 0)
        return;
    constexpr int chunk = 256;
    std::array<double, chunk> radians{};
    std::array<std::complex<float>, chunk> phasors;
    for (; count > 0; count -= chunk) {
        const int length = std::min(count, chunk);
        for (int i = 0; i < length; ++i, d_phase += d_step)
            radians[i] = double(std::int64_t(d_phase)) * (M_PI * 0x1p-63);
        kernels::unit_phasors(radians.data(), phasors.data(), length);
        for (int i = 0; i < length; ++i, samples += stride)
            // Unlike operator*, this does not look for NaN.
            *samples = {
                samples->real() * phasors[i].real() - samples->imag() * phasors[i].imag(),
                samples->real() * phasors[i].imag() + samples->imag() * phasors[i].real()
            };
    }
}

} // namespace gr::aradc::model
