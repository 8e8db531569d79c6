// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/block.h>

namespace gr::aradc {

/*!
 * \brief Finds the slots, sounds the channel and separates the users, from the ADC
 * outputs.
 *
 * Input: vectors of one sample per chain, with slot_framer's tags. NaN and infinity are
 * read as 0.
 *
 * Output: vectors of one symbol per stream, ofdm_frame::data_length() of them for each
 * slot that is locked, whole and has users. Lane i carries users[i] at unit gain, and
 * spare lanes are zero, so link_meter, user_select and payload_decoder attach. A slot's
 * first item has the tags `slot`, `allocation`, `subcarrier_sinr` (linear; subcarriers x
 * users, row-major) and, for test symbols, `transmitter`.
 *
 * Messages out, one of each for every slot:
 * - `csi`, for the scheduler: after a sounding under lock, each candidate's dominant
 * spatial signature and the noise power; otherwise empty. It leaves before the slot's
 * data arrives.
 * - `timing`, for slot_framer: {slot}, and `offset` where the slots should move.
 * - `status`: {slot, locked, offset}, and under lock `noise_power_dbm`, `users`, and per
 * entry of `users` the `sinr_db` that the pilots show and `carrier_offset`, in subcarrier
 * spacings.
 *
 * Slots may be found up to 15 slots from where slot_framer expects them. All users' paths
 * must lie within one prefix of each other.
 */
class ARADC_API ofdm_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_receiver>;

    static sptr make(const ofdm_frame& frame);

    virtual bool locked() const = 0;                //!< in the latest slot
    virtual std::uint64_t slots() const = 0;        //!< seen so far
    virtual std::uint64_t locked_slots() const = 0; //!< of those
    virtual std::uint64_t refused() const = 0;      //!< bad tags
};

} // namespace gr::aradc
