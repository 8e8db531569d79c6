// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/timeout.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/commitment_queue.h"
#include "blocks/messages/fields.h"
#include "phy/base_station/slot_cutter.h"

namespace gr::aradc {

//! Holds a cutter's next slot back until its `timing` and `committed` messages have come.
class slot_gate
{
public:
    //! Gives \p block those two ports.
    slot_gate(gr::block& block,
              const ofdm_frame& frame,
              double timeout_ms,
              phy::slot_cutter& cutter,
              refusal_log& log)
        : d_block(block),
          d_cutter(cutter),
          d_log(log),
          d_most_slots(phy::slot_cutter::max_position / frame.slot_length()),
          d_commitments(frame),
          d_committed{ "committed", timeout(timeout_ms) },
          d_timing{ "timing", timeout(timeout_ms) }
    {
        block.message_port_register_in(keys::committed);
        block.message_port_register_in(keys::timing);
        block.set_msg_handler(keys::committed,
                              [this](auto given) { on_committed(given); });
        block.set_msg_handler(keys::timing, [this](auto given) { on_timing(given); });
    }

    void start()
    {
        d_committed.wait.reset();
        d_timing.wait.reset();
        d_ended_senders.reset();
    }

    //! Takes in what the last run left. Returns the first slot that is not committed.
    std::uint64_t drain()
    {
        while (const pmt::pmt_t message = d_block.delete_head_nowait(keys::committed))
            on_committed(message);
        return d_committed_until;
    }

    //! Settles which slot is next and where. False while `timing` is due.
    bool locate_slot()
    {
        for (; !d_cutter.locate_slot(); d_cutter.forget_unanswered())
            if (must_wait(d_timing))
                return false;
        return true;
    }

    //! What the next slot used. None while `committed` is due.
    std::optional<commitment_queue::entry> take_slot()
    {
        const std::uint64_t slot = d_cutter.next_slot();
        d_ended = d_commitments.has_ended(slot);
        if (!d_ended && d_committed_until <= slot && must_wait(d_committed))
            return std::nullopt;
        return d_commitments.take(slot);
    }

    bool last_is_taken() const { return d_ended; }

private:
    //! A port that slots wait for, until it has once kept them waiting too long.
    struct awaited_port {
        const char* name;
        timeout wait;
        bool given_up = false;

        void heard()
        {
            wait.reset();
            given_up = false;
        }
    };

    void on_committed(const pmt::pmt_t& message)
    {
        bool is_final = false;
        d_log.attempt("committed", [&] {
            fields::reader(message).optional("last_recorded", is_final);
            d_commitments.push(message);
        });
        // Even a refused message ends the wait for its slot.
        if (const auto slot = slot_of(message); slot && double(*slot) < d_most_slots) {
            d_committed_until = *slot + 1;
            d_committed.heard();
        }
        d_committed.given_up |= is_final;
    }

    void on_timing(const pmt::pmt_t& message)
    {
        d_log.attempt("timing", [&] {
            const fields::reader in(message);
            const auto slot = in.required<std::uint64_t>("slot");
            std::optional<double> offset;
            in.optional("offset", offset);
            d_cutter.answer(slot, offset);
            d_timing.heard();
        });
    }

    bool must_wait(awaited_port& port)
    {
        if (d_ended_senders.count() >= 2) // the transmitter and the receiver
            return false;
        if (!port.given_up && port.wait.has_expired()) {
            port.given_up = true;
            d_log.warn("slot " + std::to_string(d_cutter.next_slot()) +
                       " goes on without a `" + port.name +
                       "` message; is that port connected?");
        }
        return !port.given_up;
    }

    gr::block& d_block;
    phy::slot_cutter& d_cutter;
    refusal_log& d_log;
    const double d_most_slots;
    commitment_queue d_commitments;
    awaited_port d_committed;
    awaited_port d_timing;
    ended_senders d_ended_senders{ d_block };
    std::uint64_t d_committed_until = 0;
    bool d_ended = false;
};

} // namespace gr::aradc
