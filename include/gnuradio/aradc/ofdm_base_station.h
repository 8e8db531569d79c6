// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>
#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

/*!
 * \brief The base station's MAC, for users that are ofdm_user blocks elsewhere.
 *
 * It stands where ofdm_transmitter stands when all users are in one flowgraph, and has
 * message ports alone. The link is always coded, and never in lockstep.
 *
 * Messages in: `allocation`, `feedback` and `clock`, as for ofdm_transmitter. Each
 * `clock` lets it grant the slots up to `lead_slots` ahead.
 *
 * Messages out:
 * - `committed`, for slot_framer.
 * - `grant`, one for each candidate and slot. docs/reference/testbed.md has its keys.
 */
class ARADC_API ofdm_base_station : virtual public reconfigurable_block
{
public:
    using sptr = std::shared_ptr<ofdm_base_station>;

    //! `lead_slots` must be positive. The settings that are the users' own have no
    //! effect.
    static sptr make(const ofdm_frame& frame, const mac_settings& settings);

    //! The air time so far, in slots: those granted and those skipped.
    virtual std::uint64_t slots() const = 0;

    //! Slots left out to catch up with `clock`.
    virtual std::uint64_t skipped() const = 0;
};

} // namespace gr::aradc
