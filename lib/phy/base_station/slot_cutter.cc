// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/slot_cutter.h"

#include <gnuradio/aradc/limits.h>

#include "phy/pilots.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::aradc::phy {

slot_cutter::slot_cutter(const ofdm_frame& frame,
                         std::int64_t offset,
                         int timing_delay_slots)
    : d_length(frame.slot_length()),
      d_prefix(frame.settings().prefix),
      d_timing_delay(in_range("timing_delay_slots", timing_delay_slots, 0, 1000)),
      d_offset(offset)
{
    in_range("offset", double(offset), -max_position, max_position);
}

void slot_cutter::answer(std::uint64_t slot, std::optional<double> offset)
{
    if (slot >= d_next_slot)
        throw std::invalid_argument("slot " + std::to_string(slot) + " has not begun");
    if (offset) {
        const double reach = 2.0 * slot_numbers * d_length;
        d_corrections[slot + d_timing_delay] = std::llround(in_range(
            "offset", *offset, double(d_offset) - reach, double(d_offset) + reach));
    }
    while (!d_unanswered.empty() && d_unanswered.front() <= slot)
        d_unanswered.pop_front();
}

bool slot_cutter::move_input_to(std::int64_t position)
{
    if (d_has_read && position < d_input_at - d_length)
        return false;
    if (d_has_read && position > d_input_at)
        d_lost += position - d_input_at;
    d_input_at = position;
    return true;
}

void slot_cutter::restart(std::uint64_t slot)
{
    d_next_slot = std::max(d_next_slot, slot);
    d_input_at = std::int64_t(d_next_slot) * d_length;
    d_left = 0;
    d_unanswered.clear();
    d_has_read = false;
}

std::optional<std::uint64_t> slot_cutter::newly_reached_slot()
{
    if (d_input_at < d_offset)
        return std::nullopt;
    const std::uint64_t slot = (d_input_at - d_offset) / d_length;
    return std::exchange(d_reached, slot) == slot ? std::nullopt : d_reached;
}

bool slot_cutter::locate_slot()
{
    while (d_unanswered.empty() || d_unanswered.front() + d_timing_delay > d_next_slot) {
        while (!d_corrections.empty() && d_corrections.begin()->first <= d_next_slot)
            d_offset = d_corrections.extract(d_corrections.begin()).mapped();
        d_output_at = d_offset + std::int64_t(d_next_slot) * d_length;
        if (d_input_at < d_output_at + d_length)
            return true;
        d_next_slot += (d_input_at - d_output_at) / d_length;
    }
    return false;
}

void slot_cutter::begin_slot()
{
    if (d_timing_delay > 0)
        d_unanswered.push_back(d_next_slot);
    ++d_next_slot;
    d_left = d_length;
    // Zeros that stay inside the preamble's prefix do no harm.
    d_in_gap = d_input_at != d_output_at && d_input_at - d_output_at <= d_prefix;
}

slot_cutter::step slot_cutter::advance(int available, int room)
{
    const std::int64_t missing = d_input_at - d_output_at;
    const auto at_most = [](std::int64_t a, int b) { return a < b ? int(a) : b; };
    step next{ step::copy, std::min({ available, room, d_left }) };
    if (missing < 0)
        next = { step::drop, at_most(-missing, available) };
    else if (missing > 0)
        next = { step::zeros,
                 at_most(missing, std::min(room, d_left)),
                 d_in_gap ? 0 : missing };

    if (next.action != step::zeros) {
        d_input_at += next.count;
        d_has_read = true;
    }
    if (next.action != step::drop) {
        d_output_at += next.count;
        d_left -= next.count;
        d_in_gap = next.action == step::zeros;
    }
    return next;
}

} // namespace gr::aradc::phy
