// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/grant_scheduler.h"

#include <gnuradio/aradc/limits.h>

#include "mac/base_station/modulation_and_coding.h"
#include "mac/block_format.h"
#include "model/dbm.h"
#include "model/modulation.h"
#include "phy/coding/transport_block.h"
#include "phy/symbols.h"

#include <algorithm>

namespace gr::aradc::mac {

namespace {

constexpr int most_slots_under_way = user_link::most_slots_under_way;

//! In blocks. A decoder lags the receiver by no more than the buffer between them holds,
//! and its reports then have some way to go.
int decoder_deadline(const ofdm_frame& frame)
{
    constexpr int buffered_symbols = 1 << 15;
    return 32 + buffered_symbols / std::max(frame.data_length(0), 1);
}

} // namespace

allocation idle_allocation(const ofdm_frame& frame, std::uint64_t slot, int bits)
{
    allocation idle =
        startup_allocation(frame.antennas(), frame.chains(), frame.candidates(), bits);
    idle.wiring = frame.settings().wiring;
    idle.phases = frame.sounding_phases(
        int(slot / frame.settings().sounding_period % frame.beam_sets()));
    return idle;
}

grant_scheduler::grant_scheduler(const ofdm_frame& frame, const mac_settings& settings)
    : d_frame(frame), d_settings(settings), d_alignment(frame)
{
    d_settings.max_power_dbm = power_limits(settings.max_power_dbm, frame.candidates());
    in_range("target_ber", settings.target_ber, 1e-30, 0.5);
    in_range("startup_bits", settings.startup_bits, 1, max_adc_bits);
    in_range("feedback_delay_slots",
             settings.feedback_delay_slots,
             0,
             most_slots_under_way - 1);
    if (settings.code != code_kind::none && frame.data_length(0) < 8 * least_block_bytes)
        throw std::invalid_argument(
            "a coded slot needs " + std::to_string(8 * least_block_bytes) +
            " data symbols, not " + std::to_string(frame.data_length(0)) +
            "; make the slot longer");
    set_modulation(settings.modulation);
    set_margin_db(settings.margin_db);
    d_users.reserve(frame.candidates());
    for (int user = 0; user < frame.candidates(); ++user)
        d_users.emplace_back(settings, decoder_deadline(frame));
}

void grant_scheduler::set_modulation(modulation_kind modulation)
{
    if (d_settings.code != code_kind::none)
        check_coded(modulation);
    if (d_settings.payload && modulation == modulation_kind::gaussian)
        throw std::invalid_argument(
            "modulation must be adaptive or a QAM to carry a payload, not gaussian");
    d_settings.modulation = modulation;
}

void grant_scheduler::set_margin_db(double margin_db)
{
    d_settings.margin_db = in_range("margin_db", margin_db, -100.0, 100.0);
}

void grant_scheduler::on_report(const slot_report& report)
{
    if (report.slot >= d_granted_until)
        return;
    for (const auto& each : report.users)
        in_range("users", each.first, 0, d_frame.candidates() - 1);
    in_range("ranged_user", report.ranged_user.value_or(0), 0, d_frame.candidates() - 1);
    d_reported_until = std::max(d_reported_until, report.slot + 1);
    d_receiver_is_silent = false;
    if (const auto sent = d_sent.find(report.slot); sent != d_sent.end())
        sent->second = report;
    for (const auto& [user, pilots] : report.users)
        d_users[user].on_report(report.slot, pilots);
}

void grant_scheduler::on_report(const block_report& report)
{
    if (report.user >= 0 && report.user < d_frame.candidates())
        d_users[report.user].on_report(report);
}

bool grant_scheduler::awaits_receiver(std::uint64_t slot) const
{
    const auto unreported = d_sent.lower_bound(d_reported_until);
    return !d_receiver_is_silent && unreported != d_sent.end() &&
           unreported->first <= slot;
}

bool grant_scheduler::has_feedback(std::uint64_t slot) const
{
    return !awaits_receiver(slot) &&
           std::none_of(d_users.begin(), d_users.end(), [slot](const user_link& user) {
               return user.awaits_decoder(slot);
           });
}

bool grant_scheduler::give_up_on_feedback(std::uint64_t slot)
{
    if (awaits_receiver(slot))
        return d_receiver_is_silent = true;
    for (user_link& user : d_users)
        if (user.awaits_decoder(slot))
            user.give_up_on_decoder();
    return false;
}

std::vector<std::string> grant_scheduler::missing_feedback()
{
    std::vector<std::string> lines;
    if (d_receiver_is_silent && d_named.insert(-1).second)
        lines.emplace_back(
            "no feedback comes from the receiver; is its `status` connected "
            "to `feedback`, and in lockstep does feedback_delay_slots cover the "
            "channel's delay?");
    for (int user = 0; user < d_frame.candidates(); ++user)
        if (d_users[user].decoder_is_silent() && d_named.insert(user).second)
            lines.push_back("no feedback comes from the decoder of user " +
                            std::to_string(user) +
                            ", so its bytes are not acknowledged; is that "
                            "payload_decoder's `feedback` connected?");
    return lines;
}

void grant_scheduler::forget_slots_under_way()
{
    while (!d_sent.empty())
        align_from_oldest();
    for (user_link& user : d_users)
        user.forget_slots_under_way();
}

void grant_scheduler::align_from_oldest()
{
    const auto oldest = d_sent.extract(d_sent.begin());
    if (const auto& report = oldest.mapped(); report && d_settings.align_users)
        d_alignment.on_report(*report);
}

void grant_scheduler::learn(std::uint64_t next_slot)
{
    const std::uint64_t delay = d_settings.lockstep ? d_settings.feedback_delay_slots : 0;
    const std::uint64_t until = std::max(next_slot + 1, delay) - delay;
    while (!d_sent.empty() && d_sent.begin()->first < std::min(until, d_reported_until))
        align_from_oldest();
    if (d_sent.size() >= most_slots_under_way) {
        align_from_oldest();
        // An uncoded link can do without.
        d_receiver_is_silent |= d_settings.code != code_kind::none;
    }
    for (user_link& user : d_users)
        user.learn(until, d_reported_until);
}

slot_grants grant_scheduler::next(std::uint64_t slot, const allocation* given)
{
    learn(slot);
    d_granted_until = slot + 1;
    d_sent.try_emplace(slot);

    slot_grants out{ given ? *given
                           : idle_allocation(d_frame, slot, d_settings.startup_bits),
                     d_settings.modulation,
                     std::vector<grant>(d_users.size()) };
    allocation& used = out.used;
    used.slot = slot;
    if (given && d_alignment.is_lost()) { // The idle beams also search every direction.
        used = idle_allocation(d_frame, slot, d_settings.startup_bits);
        used.slot = slot;
        used.max_power_dbm = given->max_power_dbm;
    }
    if (used.max_power_dbm.empty())
        used.max_power_dbm = d_settings.max_power_dbm;

    const int lanes = int(used.users.size());
    for (int lane = 0; lane < lanes; ++lane) {
        const int user = used.users[lane];
        grant& granted = out.grants[user];
        granted.lane = lane;
        granted.lanes = lanes;
        granted.power_fraction = used.power_fraction[user];
        choose_rate(used, lane, granted);
        d_users[user].on_grant(slot, used.sinr_db[lane], granted.block);
    }
    for (std::size_t user = 0; user < d_users.size(); ++user) {
        out.grants[user].slot = slot;
        out.grants[user].max_power_dbm = used.max_power_dbm[user];
        out.grants[user].acknowledged = d_users[user].blocks().acknowledged();
    }
    d_alignment.grant(slot, out.grants);
    return out;
}

void grant_scheduler::choose_rate(allocation& used, int lane, grant& granted)
{
    user_link& user = d_users[used.users[lane]];
    const double sinr_db = user.rate().sinr_db(used.sinr_db[lane]);
    const bool adapts = d_settings.modulation == modulation_kind::adaptive;
    int bits = phy::bits_per_symbol(d_settings.modulation, used, lane);

    if (d_settings.code != code_kind::none) {
        const phy::mcs chosen = choose_mcs(sinr_db, adapts ? 0 : bits);
        bits = chosen.bits_per_symbol;
        const int bytes =
            phy::transport_bytes(d_frame.data_length(*used.slot), bits, chosen.code_rate);
        granted.block =
            user.blocks().next(std::max(bytes, least_block_bytes), chosen.code_rate);
    } else if (adapts) {
        // The allocation's own figure is a limit, by which a program can hold a user
        // down.
        bits = std::min(
            bits,
            model::bits_per_symbol(std::pow(10, (sinr_db - d_settings.margin_db) / 10),
                                   d_settings.target_ber));
    }
    granted.bits_per_symbol = bits;
    if (bits > 0)
        used.bits_per_symbol[lane] = bits;
}

} // namespace gr::aradc::mac
