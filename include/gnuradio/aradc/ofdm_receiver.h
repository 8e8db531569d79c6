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
 * spatial signature, its response across the band, the noise power and any interference;
 * otherwise empty. A candidate that is not in step is exactly zero. The message leaves
 * before the slot's data arrives.
 * - `timing`, for slot_framer: {slot}, and `offset` where the slots should move.
 * - `status`: {slot, locked, decoded, offset}, and `reason` ("gap", "bad tags" or "no
 * lock") if the slot had users and was not decoded. Under lock it has `noise_power_dbm`,
 * `users`, and per entry of `users` the `sinr_db`, the `timing_error` in samples, and the
 * `carrier_offset` of its own oscillator in subcarrier spacings. `user_state` says of
 * each candidate "aligned", or why it cannot be decoded. After a sounding it has, per
 * candidate, `heard` and `in_step` (0 or 1), `arrival` in samples,
 * `sounding_carrier_offset` and `sounding_fit`, the share of its pilots' energy above the
 * noise that the estimate explains. After a request for a ranging burst it has
 * `ranging_user`, and if the burst was found `ranging_delay` and
 * `ranging_carrier_offset`. Times are against the slot, and positive if late.
 *
 * Once in lock, it decodes a slot whose preamble and quiet symbol are spoilt or lost, as
 * long as the pilots are where they were.
 *
 * Slots may be found up to 15 slots from where slot_framer expects them. A user can be
 * decoded while its paths lie within one prefix of the others'; the MAC keeps them there.
 */
class ARADC_API ofdm_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_receiver>;

    //! \param threads how many share a slot; the output is the same for any number
    static sptr make(const ofdm_frame& frame, int threads = 1);

    virtual bool locked() const = 0;                 //!< in the latest slot
    virtual std::uint64_t slots() const = 0;         //!< seen so far
    virtual std::uint64_t locked_slots() const = 0;  //!< of those
    virtual std::uint64_t damaged_slots() const = 0; //!< of those: by a gap or bad tags
    //! How many of the latest slots in a row had no lock.
    virtual std::uint64_t slots_without_lock() const = 0;
    virtual std::uint64_t refused() const = 0; //!< bad tags
};

} // namespace gr::aradc
