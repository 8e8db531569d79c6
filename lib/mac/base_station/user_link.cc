// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/user_link.h"

#include <algorithm>

namespace gr::aradc::mac {

user_link::user_link(const mac_settings& settings, int deadline)
    : d_rate(rate_adaptation::make(settings)), d_deadline(deadline)
{
}

void user_link::on_grant(std::uint64_t slot,
                         double predicted_db,
                         std::optional<block_grant> block)
{
    d_sent[slot] = { predicted_db, block };
}

void user_link::on_report(std::uint64_t slot, const pilot_report& pilots)
{
    if (const auto sent = d_sent.find(slot); sent != d_sent.end()) {
        sent->second.measured_db = pilots.sinr_db;
        d_unanswered += is_decoding(slot, sent->second);
    }
}

void user_link::on_report(const block_report& report)
{
    d_unanswered = 0;
    if (const auto sent = d_sent.find(report.slot);
        sent != d_sent.end() && sent->second.block) {
        sent->second.report = report;
        d_decoded_until = report.slot + 1;
    }
}

bool user_link::is_decoding(std::uint64_t slot, const sent_slot& sent) const
{
    return sent.block && sent.measured_db && slot >= d_decoded_until &&
           !decoder_is_silent();
}

bool user_link::awaits_decoder(std::uint64_t slot) const
{
    return std::any_of(
        d_sent.begin(), d_sent.upper_bound(slot), [this](const auto& sent) {
            return is_decoding(sent.first, sent.second);
        });
}

void user_link::learn(std::uint64_t until, std::uint64_t received_until)
{
    while (!d_sent.empty()) {
        const auto& [slot, sent] = *d_sent.begin();
        const bool is_complete =
            slot < std::max(received_until, d_decoded_until) && !is_decoding(slot, sent);
        if (d_sent.size() < most_slots_under_way && (slot >= until || !is_complete))
            return;
        learn_from_oldest();
    }
}

void user_link::forget_slots_under_way()
{
    while (!d_sent.empty())
        learn_from_oldest();
}

void user_link::learn_from_oldest()
{
    const auto oldest = d_sent.extract(d_sent.begin());
    const sent_slot& sent = oldest.mapped();
    if (!sent.block) {
        if (sent.measured_db)
            d_rate->on_measurement(sent.predicted_db, *sent.measured_db);
    } else if (!sent.report) {
        d_blocks.on_loss(*sent.block);
    } else {
        d_rate->on_measurement(sent.predicted_db, sent.report->sinr_db);
        if (sent.block->transmission == 0)
            d_rate->on_block(sent.report->decoded);
        d_blocks.on_report(*sent.block, *sent.report);
    }
}

} // namespace gr::aradc::mac
