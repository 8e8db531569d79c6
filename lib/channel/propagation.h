// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/matrix.h>

#include "kernels/gaussian.h"
#include "kernels/stream_product.h"

namespace gr::aradc::channel {

/*!
 * \brief out = H in + noise, on a stream of vectors.
 *
 * Most users are silent, so the product takes only those who have sent something since
 * set(). That depends on the samples alone, and not on how they are cut into calls.
 */
class propagation
{
public:
    propagation(int antennas, int candidates, std::uint64_t seed);

    void set(const complex_matrix& channel, double noise_power_dbm);
    void apply(const std::complex<float>* in, std::complex<float>* out, int count);

private:
    void admit_senders(const std::complex<float>* item);

    //! Copies the senders' lanes, up to the first item in which someone else sends.
    int gather(const std::complex<float>* in, int count);

    const int d_antennas;
    const int d_candidates;
    complex_matrix d_channel;
    float d_noise_rms = 0;
    kernels::stream_product d_product;
    kernels::gaussian_sequence d_noise;
    std::uint64_t d_position = 0;

    bool d_stale = true; //!< whether d_product lacks the channel or a sender
    std::vector<int> d_senders;
    std::vector<int> d_silent;
    std::vector<std::complex<float>> d_columns;
    std::vector<std::complex<float>> d_gathered;
    std::vector<std::uint64_t> d_seen; //!< per user, every bit that a chunk's values set
};

} // namespace gr::aradc::channel
