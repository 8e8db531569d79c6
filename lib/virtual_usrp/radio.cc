// SPDX-License-Identifier: GPL-3.0-or-later
//
// The radio's time and its timed commands. The two streams are in radio_streams.cc.
#include "radio.h"

#include <uhd/exception.hpp>

#include <utility>

namespace gr::aradc::usrp {

namespace {

constexpr double default_rate = 1e6;

// How long time waits for a switch of the phase shifters before it gives up on them.
constexpr double patience_in_burst_s = 10;
constexpr double patience_s = 0.3;

} // namespace

radio::radio(const settings& given)
    : d_settings(given),
      d_now(ticks_per_second * 9 / 10), // so that the first pulse comes soon
      d_decimation(ticks_per_second / default_rate),
      d_clocks(given.mboards),
      d_path(given),
      d_command_times(given.mboards),
      d_table(given.antennas(), given.all_rx_channels()),
      d_ring_length(2 * given.buffer + given.delay + packet_length),
      d_ring(d_ring_length * given.all_tx_channels())
{
    d_path.set_shifters(d_table.entry(0));
}

// Time

void radio::set_rate(double rate)
{
    const lock held(d_mutex);
    const ticks decimation =
        std::llround(std::max(1.0, ticks_per_second / std::max(min_rate, rate)));
    if (decimation == d_decimation)
        return;
    if (d_rx.running || d_tx.open)
        throw uhd::runtime_error(
            "the virtual USRP cannot change its rate while it streams");
    d_decimation = decimation;
    d_rx = {};
    d_tx = {};
}

double radio::rate() const
{
    const lock held(d_mutex);
    return double(ticks_per_second) / d_decimation;
}

radio::position radio::samples_in(double ms) const
{
    return std::llround(ms / 1e3 * ticks_per_second / d_decimation);
}

uhd::time_spec_t radio::time_now(int board)
{
    const lock held(d_mutex);
    advance();
    return d_clocks.shown(board, d_now);
}

uhd::time_spec_t radio::time_last_pps(int board)
{
    const lock held(d_mutex);
    advance();
    return d_clocks.last_pps(board);
}

void radio::set_time_now(int board, const uhd::time_spec_t& time)
{
    const lock held(d_mutex);
    advance();
    d_clocks.set(board, time, now() * d_decimation);
}

void radio::set_time_next_pps(int board, const uhd::time_spec_t& time)
{
    const lock held(d_mutex);
    d_clocks.set_at_pps(board, time);
}

void radio::connect_pps(int board, bool connected)
{
    const lock held(d_mutex);
    d_clocks.connect_pps(board, connected);
}

bool radio::has_reference() const
{
    const lock held(d_mutex);
    const auto& unlock_ms = d_settings.unlock_at_ms;
    const bool lost = unlock_ms && d_rx.next > d_rx.start + samples_in(*unlock_ms);
    return d_settings.fault != fault_kind::no_reference && !lost;
}

// Only reading the time and moving samples call this. So a command timed from a reading
// is never late, however long the host took to send it.
void radio::advance()
{
    const auto wall = wall_clock::now();
    const double elapsed_s = std::chrono::duration<double>(wall - d_advanced).count();
    d_advanced = wall;

    ticks target = d_now + std::llround(elapsed_s * ticks_per_second);
    if (!d_settings.realtime) {
        target = std::min(target, stream_horizon());
        if (const ticks horizon = shifter_horizon(); horizon < target) {
            target = horizon;
            // A process that was suspended has not kept anyone waiting.
            d_awaited_s += std::min(elapsed_s, 0.05);
            d_awaits_switches =
                d_awaited_s < (d_tx.open ? patience_in_burst_s : patience_s);
        } else {
            d_awaited_s = 0;
        }
    }
    if (target > d_now) {
        d_clocks.advance(d_now, target);
        d_now = target;
    }
    if (d_tx.open && !d_tx.starved && now() > d_tx.next) {
        d_tx.starved = true;
        report(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW, d_tx.next);
    }
    if (!d_rx.running)
        run_commands(now());
}

ticks radio::stream_horizon() const
{
    ticks horizon = never;
    // After an overflow the transmitter may be waiting to hear what time it is.
    if (d_tx.open)
        horizon = std::max(d_tx.next, d_rx.resumed) * d_decimation;
    if (d_rx.running)
        horizon = std::min(horizon, (d_rx.next + d_settings.buffer) * d_decimation);
    return horizon;
}

ticks radio::shifter_horizon() const
{
    if (!d_awaits_switches || !d_rx.running)
        return never;
    for (const auto& entry : d_commands) {
        if (entry.table_index && !d_table.holds(*entry.table_index))
            return entry.time;
    }
    // The host learns the time from samples, so it gets a packet before it must switch.
    return std::max(d_last_switch, d_first_packet_end);
}

//! Sleeps until time may have reached \p until. Returns false once it is too late to try.
bool radio::wait(lock& held, position until, wall_clock::time_point deadline)
{
    if (wall_clock::now() >= deadline)
        return false;
    const double seconds = double(until * d_decimation - d_now) / ticks_per_second;
    d_changed.wait_until(held,
                         std::min(deadline, after(std::clamp(seconds, 2e-4, 0.02))));
    advance();
    return true;
}

// Commands

void radio::set_command_time(int board, const uhd::time_spec_t& time)
{
    const lock held(d_mutex);
    d_command_times[board].reset();
    if (time != uhd::time_spec_t(0.0))
        d_command_times[board] = d_clocks.meant(board, time);
}

void radio::command(int board, std::function<void(signal_path&)> change)
{
    const lock held(d_mutex);
    enqueue(board, { 0, std::move(change), std::nullopt });
}

void radio::enqueue(int board, queued_command entry)
{
    entry.time = std::max({ entry.time, d_now, d_command_times[board].value_or(d_now) });
    if (!d_commands.empty())
        entry.time = std::max(entry.time, d_commands.back().time);
    d_commands.push_back(std::move(entry));
    if (!d_rx.running)
        run_commands(nearest(d_now));
}

void radio::run_commands(position due)
{
    for (; !d_commands.empty() && nearest(d_commands.front().time) <= due;
         d_commands.pop_front())
        d_commands.front().change(d_path);
}

void radio::enable_gpio(bool enabled)
{
    const lock held(d_mutex);
    d_gpio_enabled = enabled && d_settings.shifter_antennas > 0;
}

void radio::write_gpio(std::uint32_t lines)
{
    const lock held(d_mutex);
    if (!d_gpio_enabled)
        return;
    const auto select = [this, lines](signal_path& path) {
        path.set_shifters(d_table.entry(lines));
    };
    const ticks earliest = std::max(d_now, d_last_switch);
    const ticks asked = d_command_times[0].value_or(d_now);
    const ticks written = std::max(earliest, asked);
    enqueue(0, { written + d_settings.shifter_delay * d_decimation, select, lines });
    if (!d_command_times[0]) {
        d_switched_by_hand = true;
        d_awaits_switches = false;
        return;
    }
    d_last_switch = written;
    d_late_gpio_writes += nearest(written) > nearest(asked);
    const auto waiting =
        std::count_if(d_commands.begin(), d_commands.end(), [&](auto& entry) {
            return entry.table_index &&
                   entry.time - d_settings.shifter_delay * d_decimation > d_now;
        });
    d_gpio_queue_peak = std::max(d_gpio_queue_peak, int(waiting));
    d_changed.notify_all();
}

void radio::write_user_register(std::uint8_t address, std::uint32_t value)
{
    const lock held(d_mutex);
    d_table.write(address, value);
}

int radio::late_gpio_writes() const
{
    const lock held(d_mutex);
    return d_late_gpio_writes;
}

int radio::gpio_queue_peak() const
{
    const lock held(d_mutex);
    return d_gpio_queue_peak;
}

} // namespace gr::aradc::usrp
