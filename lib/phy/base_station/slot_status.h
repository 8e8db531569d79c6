// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/slot_plan.h"

#include <string>

namespace gr::aradc::phy {

//! The receiver's report on one slot. ofdm_receiver.h and slot_decoder.h explain it.
struct slot_status {
    std::uint64_t slot = 0;
    std::int64_t offset = 0;
    bool locked = false;
    bool decoded = false;
    std::optional<std::string> reason;

    // Under lock, for the scheduled users.
    double noise_power_dbm = 0;
    std::vector<int> users;
    std::vector<double> sinr_db, carrier_offset, timing_error;
    std::optional<std::vector<int>> blocks_decoded, delivered_bytes;

    // After a sounding, for all candidates.
    std::vector<int> heard, in_step;
    std::vector<double> arrival, sounding_carrier_offset, sounding_fit;

    std::optional<int> ranging_user, ranging_delay;
    std::optional<double> ranging_carrier_offset;
    std::vector<std::string> user_state;

    //! What a `status` message holds.
    template <typename Status, typename Visitor>
    static void for_each(Status& status, Visitor&& visit)
    {
        const presence always = presence::written;
        const presence in_lock = written_if(status.locked);
        const presence sounded = written_if(!status.heard.empty());
        visit("slot", status.slot, presence::required);
        visit("offset", status.offset, always);
        visit("locked", status.locked, always);
        visit("decoded", status.decoded, always);
        visit("reason", status.reason, always);
        visit("noise_power_dbm", status.noise_power_dbm, in_lock);
        visit("users", status.users, in_lock);
        visit("sinr_db", status.sinr_db, in_lock);
        visit("carrier_offset", status.carrier_offset, in_lock);
        visit("timing_error", status.timing_error, in_lock);
        visit("blocks_decoded", status.blocks_decoded, in_lock);
        visit("delivered_bytes", status.delivered_bytes, in_lock);
        visit("heard", status.heard, sounded);
        visit("in_step", status.in_step, sounded);
        visit("arrival", status.arrival, sounded);
        visit("sounding_carrier_offset", status.sounding_carrier_offset, sounded);
        visit("sounding_fit", status.sounding_fit, sounded);
        visit("ranging_user", status.ranging_user, always);
        visit("ranging_delay", status.ranging_delay, always);
        visit("ranging_carrier_offset", status.ranging_carrier_offset, always);
        visit("user_state", status.user_state, always);
    }
};

} // namespace gr::aradc::phy
