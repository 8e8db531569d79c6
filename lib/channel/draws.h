// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/gaussian.h"

#include <vector>

namespace gr::aradc::channel {

//! The independent random sequences of one seed. Their numbers fix seeded results.
enum random_stream : std::uint64_t {
    sector_stream = 1,
    scatter_stream,
    antenna_stream = 0x616e74,
    drift_stream,
    delay_stream,
    echo_stream,
    tilt_stream,
    interferer_stream,
    phase_noise_stream,
    image_stream,
    tone_stream,
    noise_stream = 0x6e6f697365
};

//! Batch number \p batch of a stream's complex Gaussians of unit power.
inline std::vector<std::complex<float>>
gaussians(std::uint64_t seed, random_stream stream, std::uint64_t batch, int count)
{
    std::vector<std::complex<float>> values(count);
    kernels::gaussian_sequence(seed, stream).fill(values.data(), batch * count, count, 1);
    return values;
}

} // namespace gr::aradc::channel
