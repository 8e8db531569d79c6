// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

/*!
 * \brief Separates the users: out = weights^H in, from `chains` to `streams`.
 *
 * Lane i carries the symbols of users[i] at unit gain. Spare lanes are 0, and so are all
 * until there are weights, and an output that would be NaN or infinite. A message with
 * more users than lanes is refused; of such a tag the first users are carried, so that
 * the chain stays in step.
 *
 * A csi replaces the weights with the MMSE filter for its channel and for the powers,
 * phases and bits in force. It applies at the slot that it names, by the rules for
 * allocations, and up to the next csi or allocation. With no allocation at all, lane i
 * carries candidate i, and every candidate is taken to send at 0 dBm.
 *
 * Message inputs: `allocation`; `csi`; `control`, with `weights`.
 * Tags obeyed: `allocation`, and once there is a csi, `front_end`, `phases` and `bits`.
 * Tags written: `allocation`, with the weights and prediction that a csi gave.
 */
class ARADC_API mmse_beamformer : virtual public reconfigurable_block
{
public:
    using sptr = std::shared_ptr<mmse_beamformer>;

    //! \param weights chains x streams; none to take them from allocations or csi
    static sptr make(int chains, int streams, const complex_matrix& weights = {});

    //! chains x at most streams. Applies at once, and holds against any csi until the
    //! next allocation, or until an empty matrix is given.
    virtual void set_weights(const complex_matrix& weights) = 0;

    //! chains x streams.
    virtual complex_matrix weights() = 0;
};

} // namespace gr::aradc
