// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::aradc::kernels {

/*!
 * \brief An endless sequence of circular complex Gaussians of unit power.
 *
 * A value depends on the seed, the stream and its position alone, so any part can be
 * drawn at any time. Sequences that differ in seed or stream are independent. The
 * largest magnitude is 4.7, which a true Gaussian passes once in 4e9 values.
 */
class ARADC_API gaussian_sequence
{
public:
    gaussian_sequence(std::uint64_t seed, std::uint64_t stream);

    //! out[i] = rms * sequence[first + i]
    void fill(std::complex<float>* out,
              std::uint64_t first,
              std::size_t count,
              float rms) const;

    //! out[i] += rms * sequence[first + i]
    void add(std::complex<float>* out,
             std::uint64_t first,
             std::size_t count,
             float rms) const;

private:
    std::uint64_t d_seed;
    std::uint64_t d_stream;
};

} // namespace gr::aradc::kernels
