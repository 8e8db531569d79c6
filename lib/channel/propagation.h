// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/gaussian.h"
#include "kernels/stream_product.h"

#include <optional>
#include <vector>

namespace gr::aradc::channel {

/*!
 * \brief out = H in + noise, on a stream of vectors.
 *
 * Most users are silent, so the product takes only the lanes that have carried something
 * since set() or recheck_senders(). That depends on the samples alone, and not on how
 * they are cut into calls.
 */
class propagation
{
public:
    propagation(int antennas, std::uint64_t seed);

    //! \p columns holds those of H one after another, one for each lane of the input.
    //! The noise has one power for all antennas, or one each.
    void set(std::vector<std::complex<float>> columns,
             const std::vector<double>& noise_power_dbm);

    //! Drops the senders that are silent in the next item.
    void recheck_senders() { d_recheck = true; }

    void apply(const std::complex<float>* in, std::complex<float>* out, int count);

private:
    void draw_noise(std::complex<float>* out, int count) const;
    void forget_senders();
    void admit_senders(const std::complex<float>* item);

    //! Copies the senders' lanes, up to the first item in which someone else sends.
    int gather(const std::complex<float>* in, int count);

    const int d_antennas;
    int d_lanes = 0;
    std::vector<std::complex<float>> d_channel;
    std::vector<float> d_noise_rms;
    std::optional<kernels::stream_product> d_product;
    kernels::gaussian_sequence d_noise;
    std::uint64_t d_position = 0;

    bool d_stale = true; //!< whether d_product lacks the channel or a sender
    bool d_recheck = false;
    std::vector<int> d_senders;
    std::vector<int> d_silent;
    std::vector<std::complex<float>> d_columns;
    std::vector<std::complex<float>> d_gathered;
    std::vector<std::uint64_t> d_seen; //!< per lane, every bit that a chunk's values set
};

} // namespace gr::aradc::channel
