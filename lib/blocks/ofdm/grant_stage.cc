// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/grant_stage.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/messages/fields.h"
#include "blocks/messages/ofdm_messages.h"

namespace gr::aradc {

grant_stage::grant_stage(const ofdm_frame& frame, const mac_settings& settings)
    : stage({ frame.antennas(), frame.chains(), frame.candidates() }),
      d_frame(frame),
      d_settings(settings),
      d_scheduler(frame, settings),
      d_pacer(settings),
      d_answer_wait(in_range("timeout_ms", settings.timeout_ms, 0.0, 1e12))
{
    message_port_register_out(keys::committed);
    message_port_register_in(keys::clock);
    message_port_register_in(keys::feedback);
    set_msg_handler(keys::clock, [this](const pmt::pmt_t& message) {
        d_log.attempt("clock", [&] { on_clock(fields::reader(message)); });
    });
    set_msg_handler(keys::feedback, [this](const pmt::pmt_t& message) {
        d_log.attempt("feedback", [&] {
            const auto report = feedback_from_pmt(message);
            const gr::thread::scoped_lock lock(d_setlock);
            std::visit([this](const auto& either) { d_scheduler.on_report(either); },
                       report);
        });
    });
}

bool grant_stage::start()
{
    d_ended_senders.reset();
    d_answer_wait.reset();
    // A restart lost the slots under way, with their csi and their feedback. Only a new
    // slot brings answers.
    if (d_pacer.next() > 0) {
        const gr::thread::scoped_lock lock(d_setlock);
        d_scheduler.forget_slots_under_way();
        forget_messages(*this, keys::clock);
        d_pacer.restart();
        d_may_grant = true;
    }
    return true;
}

void grant_stage::on_clock(const fields::reader& clock)
{
    // Slots are sent on device time, wherever the framer looks for them. Paced by a
    // framer that had wrongly moved on by more than the lead, all would be late, and with
    // nothing on the air it would never move back.
    double offset = 0;
    clock.optional("offset", offset);
    const double late = std::max(0.0, in_range("offset", offset, -1e15, 1e15));
    d_pacer.set_clock(clock.required<std::uint64_t>("slot") +
                      std::uint64_t(late / d_frame.slot_length()));
}

void grant_stage::check(const allocation& given) const { check_fits(given, d_frame); }

void grant_stage::apply(changes& here)
{
    const gr::thread::scoped_lock lock(d_setlock);
    if (here.allocation)
        d_allocation = here.allocation;
}

//! False while lockstep lacks the answer for \p slot, or the feedback that it uses.
bool grant_stage::await_lockstep(std::uint64_t slot)
{
    if (!d_queue.answered(slot)) {
        if (!d_answer_wait.has_expired())
            return false;
        d_log.warn("slot " + std::to_string(d_pacer.next()) +
                   " starts without an answer; is a scheduler connected, and does its "
                   "delay_slots cover the channel's delay?");
        ++d_slack;
        return true;
    }
    const auto delay = std::uint64_t(d_settings.feedback_delay_slots);
    const gr::thread::scoped_lock lock(d_setlock);
    if (delay == 0 || slot < delay || d_scheduler.has_feedback(slot - delay))
        return true;
    if (!d_answer_wait.has_expired())
        return false;
    if (d_scheduler.give_up_on_feedback(slot - delay))
        ++d_slack;
    return true;
}

bool grant_stage::may_grant()
{
    if (d_may_grant)
        return true;
    handle_waiting(keys::allocation);
    handle_waiting(keys::feedback);
    if (!d_pacer.is_due())
        return false;
    const std::uint64_t slot = d_pacer.next();
    if (d_settings.lockstep && slot >= d_slack && !await_lockstep(slot - d_slack))
        return false;
    d_answer_wait.reset();

    changes here;
    here.allocation = d_queue.start_slot(slot);
    apply(here);
    return d_may_grant = true;
}

mac::slot_grants grant_stage::grant()
{
    const gr::thread::scoped_lock lock(d_setlock);
    mac::slot_grants granted = d_scheduler.next(d_pacer.next(), d_allocation.get());
    for (std::string& line : d_scheduler.missing_feedback())
        d_log.warn(std::move(line));
    d_pacer.advance();
    d_slots = d_pacer.next();
    d_skipped = d_pacer.skipped();
    d_may_grant = false;
    return granted;
}

void grant_stage::commit(const mac::slot_grants& granted,
                         std::optional<std::vector<int>> payload_bytes,
                         bool last)
{
    phy::slot_plan plan;
    plan.given = std::make_shared<const allocation>(granted.used);
    plan.modulation = granted.modulation;
    plan.seed = std::uint64_t(d_settings.seed);
    plan.payload_bytes = std::move(payload_bytes);
    plan.last = last;
    plan.code = d_settings.code;
    for (const int user : granted.used.users)
        if (const auto& block = granted.grants[user].block) {
            plan.block.push_back(block->block);
            plan.code_rate.push_back(block->code_rate);
            plan.sent_before.push_back(block->transmission);
        }
    for (int user = 0; user < d_frame.candidates(); ++user) {
        const mac::grant& own = granted.grants[user];
        if (own.ranging) {
            plan.ranging_user = user;
            plan.ranging_start = own.ranging->start;
        }
        if (own.correction.carrier_offset != 0) {
            plan.carrier_correction.resize(d_frame.candidates());
            plan.carrier_correction[user] = own.correction.carrier_offset;
        }
    }
    message_port_pub(keys::committed, committed_message(plan));
}

} // namespace gr::aradc
