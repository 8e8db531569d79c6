// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>
#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

/*!
 * \brief The MAC inside base_station, which grants the slots of a coded link to
 * user_terminals.
 *
 * It has message ports alone.
 *
 * Messages in: `allocation`, `feedback` and `clock`, as for ofdm_transmitter. It grants
 * the first `lead_slots` as it starts, and keeps that far ahead of `clock`. In lockstep,
 * a slot also waits for its allocation or "keep", and for the feedback of
 * `feedback_delay_slots` before, which is 3 unless given.
 *
 * Messages out:
 * - `committed`, for slot_framer.
 * - `grant`, one for each candidate and slot. docs/reference/testbed.md has its keys.
 */
class ARADC_API ofdm_base_station : virtual public reconfigurable_block
{
public:
    using sptr = std::shared_ptr<ofdm_base_station>;

    //! Unless in lockstep, `lead_slots` must be positive. The settings that are the
    //! users' own have no effect.
    static sptr make(const ofdm_frame& frame, const mac_settings& settings);

    //! The air time so far, in slots: those granted and those skipped.
    virtual std::uint64_t slots() const = 0;

    //! Slots left out to catch up with `clock`.
    virtual std::uint64_t skipped() const = 0;
};

} // namespace gr::aradc
