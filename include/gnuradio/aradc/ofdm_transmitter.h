// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>
#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

using ofdm_transmitter_settings = mac_settings;

/*!
 * \brief All candidates' OFDM signals, slot by slot, at the granted powers.
 *
 * Output: vectors of one sample per candidate. A squared magnitude is in milliwatts,
 * times gain_db. Peaks reach 12 dB above max_power_dbm + gain_db, so keep that sum at -12
 * or less for a radio, whose full scale is 0 dBm. A `slot` tag marks each slot's first
 * sample, which belongs at the start time plus slot * slot_length / sample rate.
 *
 * Inputs, with `payload`: one byte stream per candidate. Bytes wait while their user is
 * not scheduled, and a user who has too few sends padding. Once every input has ended and
 * has been sent, one slot of padding ends the stream. Without `payload` the users send
 * symbols that link_meter knows.
 *
 * With a `code`, bytes are sent until they are acknowledged, and only then can the stream
 * end, once every source of PDUs has ended too. Inputs may be left out, from the last
 * down. Without `payload` every user sends random bytes as fast as it may.
 *
 * Messages:
 * - `allocation` in: applied at the slot that it names, or the next if it is late. Until
 *   the first there are no users, and the phases step through the beam sets.
 * - `clock` in, from slot_framer, with lead_slots: slot n is not begun before the
 *   receive side has reached n - lead_slots. Unless in lockstep, slots that it has
 *   already reached are skipped, and the `slot` tags jump.
 * - `feedback` in: ofdm_receiver's `status`, which modulation and code then follow, and
 *   with a code the `feedback` of every candidate's payload_decoder. One that stays
 *   silent is named in the log, and holds up no other user.
 * - `pdus0`, `pdus1`, ... in, with a code and `payload`: each candidate's PDUs, of up to
 *   65,536 bytes. Their metadata is not sent. 1 MiB of them may wait for each.
 * - `committed` out, ahead of each slot's samples: the allocation that the slot really
 *   uses, with `slot`, `max_power_dbm` and `bits_per_symbol` as sent. Also `modulation`
 *   and `seed`; with a payload `payload_bytes`, per entry of `users`; with a code
 *   `code`, and per user `block`, `code_rate` and `transmission`; and in the final slot
 *   `last`.
 */
class ARADC_API ofdm_transmitter : virtual public reconfigurable_block
{
public:
    using sptr = std::shared_ptr<ofdm_transmitter>;

    static sptr make(const ofdm_frame& frame,
                     const ofdm_transmitter_settings& settings = {});

    // These hold from the next slot.
    virtual void set_modulation(modulation_kind modulation) = 0;
    virtual void set_margin_db(double margin_db) = 0;
    virtual void set_gain_db(double gain_db) = 0;

    //! Slots left out to catch up with `clock`.
    virtual std::uint64_t skipped() const = 0;

    //! The air time so far, in slots: those sent and those skipped.
    virtual std::uint64_t slots() const = 0;

    //! Per candidate, the PDUs that found the queue full or outlived pdu_timeout_ms.
    virtual std::vector<std::uint64_t> dropped_pdus() = 0;
};

} // namespace gr::aradc
