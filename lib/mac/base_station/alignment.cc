// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/alignment.h"

#include <algorithm>
#include <tuple>

namespace gr::aradc::mac {

namespace {

constexpr int least_interval = 2; //!< so that no burst strays into the next one's slot

//! Below this the pilots' carrier offset and timing have outliers.
constexpr double least_tracked_sinr_db = -8;

//! Attempts for which a user that is heard, but out of step, goes before the others.
constexpr int urgent_attempts = 6;

} // namespace

alignment::alignment(const ofdm_frame& frame)
    : d_frame(frame),
      d_users(frame.candidates(), { clock_tracker(frame) }),
      d_interval(least_interval)
{
}

bool alignment::is_lost() const
{
    return d_unlocked_slots > std::max(10, 2 * d_frame.settings().sounding_period);
}

void alignment::on_report(const slot_report& report)
{
    d_unlocked_slots = report.locked ? 0 : std::min(d_unlocked_slots + 1, 1 << 20);
    if (d_frame.sounds(report.slot))
        on_sounding(report);
    if (report.ranged_user)
        on_ranging(report.slot, *report.ranged_user, report.ranging);
    for (const auto& [user, seen] : report.users)
        if (seen.sinr_db > least_tracked_sinr_db && seen.carrier_offset && seen.delay) {
            d_users.at(user).clock.on_carrier(*seen.carrier_offset);
            d_users[user].clock.on_timing(
                double(report.slot) + 0.5, *seen.delay, report.offset);
        }
}

void alignment::on_sounding(const slot_report& report)
{
    // Without lock the framer first gets its chance to find a delay that all users share.
    const bool sounded = report.sounding.size() == d_users.size();
    if (!sounded && d_unlocked_slots <= 4)
        return;
    for (std::size_t index = 0; index < d_users.size(); ++index) {
        user_state& user = d_users[index];
        if (report.slot < user.corrected)
            continue;
        const sounding_report seen = sounded ? report.sounding[index] : sounding_report();
        user.heard = seen.heard;
        user.missed = report.slot;
        if (!seen.in_step)
            continue;
        user.missed.reset();
        user.attempts = 0;
        if (report.users.count(int(index)) == 0)
            user.clock.on_timing(double(report.slot), seen.delay, report.offset);
    }
}

void alignment::on_ranging(std::uint64_t slot,
                           int index,
                           const std::optional<phy::ranging_result>& found)
{
    user_state& user = d_users.at(index);
    if (slot < user.corrected)
        return;
    if (found) {
        user.clock.on_ranging(double(slot), found->delay, found->carrier_offset);
        user.missed.reset();
        user.corrected = d_next_slot + 1; // A slot that moves earlier loses its start.
    }
    // The search's work grows with the chains.
    d_interval = found && user.attempts <= urgent_attempts
                     ? least_interval
                     : std::min(2 * d_interval, std::max(8, 2 * d_frame.chains()));
}

void alignment::grant(std::uint64_t slot, std::vector<mac::grant>& grants)
{
    d_next_slot = slot + 1;
    for (std::size_t user = 0; user < d_users.size(); ++user)
        grants[user].correction = d_users[user].clock.next(slot);
    if (!d_frame.sounds(slot) || d_frame.settings().sounding_period == 1)
        request_ranging(slot, grants);
}

void alignment::request_ranging(std::uint64_t slot, std::vector<mac::grant>& grants)
{
    const auto is_urgent = [](const user_state& user) {
        return user.heard && user.attempts < urgent_attempts;
    };
    const auto rank = [&](const user_state& user) {
        return std::tuple(!is_urgent(user), user.last_ranged);
    };
    std::optional<std::size_t> chosen;
    for (std::size_t user = 0; user < d_users.size(); ++user)
        if (d_users[user].missed && grants[user].lane < 0 &&
            (!chosen || rank(d_users[user]) < rank(d_users[*chosen])))
            chosen = user;
    if (!chosen)
        return;
    user_state& user = d_users[*chosen];
    if (slot <
        d_last_request + (is_urgent(user) || is_lost() ? least_interval : d_interval))
        return;

    // A burst must lie wholly within the slot. From these three places it does for any
    // delay of up to half a slot, and a little more.
    const int room = d_frame.slot_length() - 2 * phy::ranging_half_length(d_frame);
    constexpr int sixths[] = { 3, 1, 5 };
    grants[*chosen].ranging = { room * sixths[user.attempts % 3] / 6,
                                user.missed.value_or(0) };
    user.attempts = user.attempts < 1000 * 3 ? user.attempts + 1 : urgent_attempts + 1;
    user.last_ranged = d_last_request = slot;
}

} // namespace gr::aradc::mac
