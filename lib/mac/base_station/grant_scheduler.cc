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

constexpr int most_slots_under_way = 2048;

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
    : d_frame(frame),
      d_settings(settings),
      d_users(frame.candidates()),
      d_alignment(frame)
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
    for (user_state& user : d_users)
        user.rate = rate_adaptation::make(settings);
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
    if (const auto sent = d_sent.find(report.slot); sent != d_sent.end())
        sent->second.report = report;
}

void grant_scheduler::on_report(const block_report& report)
{
    if (const auto sent = d_sent.find(report.slot); sent != d_sent.end())
        for (sent_lane& lane : sent->second.lanes)
            if (lane.user == report.user && lane.block) {
                lane.report = report;
                d_users[lane.user].reported_until = report.slot + 1;
            }
}

// The receiver and each decoder report in order, so a later slot's report ends the wait.
bool grant_scheduler::is_complete(std::uint64_t slot, const sent_slot& sent) const
{
    const auto is_decoding = [&](const sent_lane& lane) {
        return lane.block && sent.report && sent.report->users.count(lane.user) > 0 &&
               slot >= d_users[lane.user].reported_until;
    };
    return slot < d_reported_until &&
           std::none_of(sent.lanes.begin(), sent.lanes.end(), is_decoding);
}

bool grant_scheduler::has_feedback(std::uint64_t slot) const
{
    return std::all_of(
        d_sent.begin(), d_sent.upper_bound(slot), [this](const auto& sent) {
            return is_complete(sent.first, sent.second);
        });
}

void grant_scheduler::forget_slots_under_way()
{
    while (!d_sent.empty())
        learn_from_oldest();
}

void grant_scheduler::learn_from_oldest()
{
    const auto oldest = d_sent.extract(d_sent.begin());
    const std::optional<slot_report>& report = oldest.mapped().report;
    if (report && d_settings.align_users)
        d_alignment.on_report(*report);
    for (const sent_lane& lane : oldest.mapped().lanes) {
        user_state& user = d_users[lane.user];
        if (!lane.block) {
            if (report && report->users.count(lane.user) > 0)
                user.rate->on_measurement(lane.predicted_db,
                                          report->users.at(lane.user).sinr_db);
        } else if (!lane.report) {
            user.blocks.on_loss(*lane.block);
        } else {
            user.rate->on_measurement(lane.predicted_db, lane.report->sinr_db);
            if (lane.block->transmission == 0)
                user.rate->on_block(lane.report->decoded);
            user.blocks.on_report(*lane.block, *lane.report);
        }
    }
}

void grant_scheduler::learn(std::uint64_t next_slot)
{
    const int delay = d_settings.lockstep ? d_settings.feedback_delay_slots : 0;
    while (!d_sent.empty()) {
        const auto& [slot, sent] = *d_sent.begin();
        if (d_sent.size() < most_slots_under_way &&
            (slot + delay > next_slot || !is_complete(slot, sent)))
            return;
        learn_from_oldest();
    }
}

slot_grants grant_scheduler::next(std::uint64_t slot, const allocation* given)
{
    learn(slot);
    d_granted_until = slot + 1;
    std::vector<sent_lane>& sent = d_sent[slot].lanes;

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
        sent.push_back({ user, used.sinr_db[lane], granted.block });
    }
    for (std::size_t user = 0; user < d_users.size(); ++user) {
        out.grants[user].slot = slot;
        out.grants[user].max_power_dbm = used.max_power_dbm[user];
        out.grants[user].acknowledged = d_users[user].blocks.acknowledged();
    }
    d_alignment.grant(slot, out.grants);
    return out;
}

void grant_scheduler::choose_rate(allocation& used, int lane, grant& granted)
{
    user_state& user = d_users[used.users[lane]];
    const double sinr_db = user.rate->sinr_db(used.sinr_db[lane]);
    const bool adapts = d_settings.modulation == modulation_kind::adaptive;
    int bits = phy::bits_per_symbol(d_settings.modulation, used, lane);

    if (d_settings.code != code_kind::none) {
        const phy::mcs chosen = choose_mcs(sinr_db, adapts ? 0 : bits);
        bits = chosen.bits_per_symbol;
        const int bytes =
            phy::transport_bytes(d_frame.data_length(*used.slot), bits, chosen.code_rate);
        granted.block =
            user.blocks.next(std::max(bytes, least_block_bytes), chosen.code_rate);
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
