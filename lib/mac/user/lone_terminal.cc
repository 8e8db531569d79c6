// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/user/lone_terminal.h"

#include <gnuradio/aradc/limits.h>

#include "model/dbm.h"

#include <algorithm>
#include <cmath>

namespace gr::aradc::mac {

namespace {

//! A shorter silence is sent as zeros, so that the radio's burst goes on.
constexpr int least_skipped_slots = 3;

} // namespace

lone_terminal::lone_terminal(const ofdm_frame& frame,
                             const mac_settings& settings,
                             int user,
                             std::uint64_t session)
    : d_frame(frame),
      d_settings(settings),
      d_modulator(frame),
      d_terminal(d_frame, d_settings, user, session, true)
{
    checked_dbm("max_power_dbm", settings.max_power_dbm.at(0));
    in_range("gain_db", settings.gain_db, -200.0, 200.0);
}

bool lone_terminal::obey(grant granted, std::int64_t start)
{
    const int length = d_frame.slot_length();
    const std::int64_t begin = start - std::llround(granted.correction.timing_advance);
    if (begin < 0 || (d_last_begin && begin < *d_last_begin + length / 4))
        return false;
    // Slots piled on each other would add up to more than the power limit. The quiet
    // symbol makes up for an overlap of one prefix, which small steps in timing need.
    if (d_last_begin && begin < *d_last_begin + length - d_frame.settings().prefix)
        d_terminal.output() = phy::precompensator(d_frame);

    granted.max_power_dbm = std::min(granted.max_power_dbm, d_settings.max_power_dbm[0]);
    // Nobody aligns an idle user, so its preamble would fall on the others' data.
    const bool is_silent = d_settings.payload && is_idle() && granted.lane < 0;
    const float gain = is_silent ? 0 : float(std::pow(10, d_settings.gain_db / 20));
    d_terminal.send(granted, start, gain, d_modulator);
    if (!d_last_begin)
        d_position = begin / length * length;
    else if (begin - d_position > least_skipped_slots * length)
        d_resume = begin / length * length;
    d_last_begin = begin;
    d_settled = std::max(d_position, d_terminal.output().settled());
    if (d_position % length == 0)
        d_position = std::max(d_position, d_resume);
    return true;
}

int lone_terminal::available() const
{
    const int length = d_frame.slot_length();
    return int(std::clamp<std::int64_t>(
        d_settled - d_position, 0, length - d_position % length));
}

std::optional<std::uint64_t> lone_terminal::read(phy::sample* out, int count)
{
    const int length = d_frame.slot_length();
    const std::int64_t first = d_position;
    std::fill_n(out, count, phy::sample());
    d_terminal.output().read(first, count, out, 1);
    d_position += count;
    if (d_position % length == 0)
        d_position = std::max(d_position, d_resume);
    return first % length == 0 ? std::optional<std::uint64_t>(first / length)
                               : std::nullopt;
}

void lone_terminal::restart()
{
    d_terminal.output() = phy::precompensator(d_frame);
    d_last_begin.reset();
    d_position = d_settled = d_resume = 0;
}

} // namespace gr::aradc::mac
