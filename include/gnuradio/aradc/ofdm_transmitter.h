// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/modulation.h>
#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

struct ofdm_transmitter_settings {
    //! "gaussian" cannot carry a payload.
    modulation_kind modulation = modulation_kind::adaptive;
    double target_ber = 1e-6; //!< that "adaptive" meets, at the SINR less margin_db
    double margin_db = 2;
    std::vector<double> max_power_dbm{ 10 }; //!< until an allocation brings its own
    double gain_db = 0;                      //!< scales the output, as a channel would
    int startup_bits = 3;                    //!< of the ADCs, until the first allocation
    bool payload = false; //!< one byte input per candidate, in place of test symbols
    int seed = 0;
    std::uint64_t slots = 0;   //!< after which the stream ends; 0 for never
    bool lockstep = false;     //!< wait for each slot's allocation or "keep"
    double timeout_ms = 10000; //!< after which lockstep gives way by one slot
    int lead_slots = 0;        //!< how far to run ahead of `clock`; 0 for no limit

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("modulation", modulation);
        visit("target_ber", target_ber);
        visit("margin_db", margin_db);
        visit("max_power_dbm", max_power_dbm);
        visit("gain_db", gain_db);
        visit("startup_bits", startup_bits);
        visit("payload", payload);
        visit("seed", seed);
        visit("slots", slots);
        visit("lockstep", lockstep);
        visit("timeout_ms", timeout_ms);
        visit("lead_slots", lead_slots);
    }
};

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
 * Messages:
 * - `allocation` in: applied at the slot that it names, or the next if it is late. Until
 *   the first there are no users, and the phases step through the beam sets.
 * - `clock` in, from slot_framer, with lead_slots: slot n is not begun before the
 *   receive side has reached n - lead_slots. Unless in lockstep, slots that it has
 *   already reached are skipped, and the `slot` tags jump.
 * - `committed` out, ahead of each slot's samples: the allocation that the slot really
 *   uses, with `slot`, `max_power_dbm` and `bits_per_symbol` as sent. Also `modulation`
 *   and `seed`; with a payload `payload_bytes`, per entry of `users`; and in the final
 *   slot `last`.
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
};

} // namespace gr::aradc
