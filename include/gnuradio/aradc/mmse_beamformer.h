// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

/*!
 * \brief Separates the users: out = weights^H in, from `chains` to `streams`.
 *
 * Lane i carries the symbols of users[i] at unit gain. Spare lanes are 0, and so are all
 * before the first allocation, and an output that would be NaN or infinite. A message
 * with more users than lanes is refused; of such a tag the first users are carried, so
 * that the chain stays in step.
 *
 * Message inputs: `allocation`, and `csi`. A csi replaces the weights with the MMSE
 * filter for its channel and for the powers, phases and bits in force. It applies at the
 * slot that it names, by the rules for allocations, and up to the next csi or allocation.
 *
 * Tags obeyed: `allocation`, and once there is a csi, `phases` and `bits`.
 * Tags written: `allocation`, with the new weights and prediction, wherever they change.
 */
class ARADC_API mmse_beamformer : virtual public reconfigurable_block
{
public:
    using sptr = std::shared_ptr<mmse_beamformer>;

    static sptr make(int chains, int streams);
};

} // namespace gr::aradc
