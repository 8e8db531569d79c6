// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/user_states.h"

#include <algorithm>

namespace gr::aradc::phy {

namespace {

const std::string aligned = "aligned";
const std::string out_of_step = "out of step";
const std::string out_of_range = "carrier out of range";

} // namespace

// A sounding cannot hear a user that is far off, so it does not undo what ranging found.
void user_states::on_sounding(const slot_status& status)
{
    for (std::size_t user = 0; user < status.heard.size(); ++user) {
        std::string& state = d_states[user];
        if (status.in_step[user])
            state = aligned;
        else if (state != out_of_range)
            state = status.heard[user] ? out_of_step : not_heard;
    }
}

void user_states::on_ranging(int user, const ranging_detector::outcome& outcome)
{
    std::string& state = d_states.at(user);
    if (!outcome.found) {
        if (outcome.out_of_range)
            state = out_of_range;
        else if (state == out_of_range)
            state = not_heard;
        return;
    }
    const bool is_late = 2 * std::abs(outcome.found->delay) > d_prefix;
    const bool is_off =
        std::abs(outcome.found->carrier_offset) > max_followed_carrier_offset;
    if (is_late && is_off)
        state = "timing and carrier offset";
    else if (is_late || is_off)
        state = is_late ? "timing offset" : "carrier offset";
}

void user_states::apply(const slot_result& result)
{
    const slot_status& status = result.status;
    for (std::size_t stream = 0; stream < status.sinr_db.size(); ++stream)
        d_states.at(status.users[stream]) =
            status.sinr_db[stream] > least_sinr_db ? aligned : not_heard;
    if (!status.locked && !result.is_damaged)
        std::replace(d_states.begin(), d_states.end(), aligned, std::string(not_heard));
    on_sounding(status);
    if (status.ranging_user)
        on_ranging(*status.ranging_user, result.ranging);
}

} // namespace gr::aradc::phy
