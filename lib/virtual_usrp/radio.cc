// SPDX-License-Identifier: GPL-3.0-or-later
//
// The radio's clocks and its timed commands. The two streams are in radio_streams.cc.
#include "radio.h"

#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>

#include <utility>

namespace gr::aradc::usrp {

namespace {

constexpr double default_rate = 1e6;

// How long time waits for a switch of the phase shifters before it gives up on them.
constexpr double switch_timeout_in_burst_s = 10;
constexpr double switch_timeout_s = 0.3;

} // namespace

radio::radio(const settings& given)
    : d_settings(given),
      d_clocks(
          given.mboards,
          std::llround(given.master_clock_rate.value_or(given.model.master_clock_hz))),
      d_picks_master_clock(given.model.has_ad9361 && !given.master_clock_rate),
      d_decimation(given.model.decimation_for(d_clocks.per_second() / default_rate)),
      d_now(d_clocks.per_second() * 9 / 10), // so that the first pulse comes soon
      d_origin(d_now),
      d_path(given),
      d_command_times(given.mboards),
      d_table(given.antennas(), given.all_rx_channels()),
      d_selector(given),
      d_ring_length(2 * given.buffer + given.delay + packet_length),
      d_ring(d_ring_length * given.all_tx_channels()),
      d_tx_droop(given.all_tx_channels()),
      d_rx_droop(given.all_rx_channels())
{
    d_path.set_shifters(d_table.select(d_selector.indices()));
    join_air();
}

// Rates

void radio::set_rate(double rate)
{
    const lock held(d_mutex);
    const ticks before = d_decimation;
    fit_clock(std::max(rate, 1.0), streamed_channels());
    d_rate_was_set = true;
    if (d_decimation != before && droops()) {
        UHD_LOG_WARNING("ARADC_VIRTUAL", "An odd decimation makes the passband droop");
    }
}

void radio::set_master_clock(double hz)
{
    const lock held(d_mutex);
    if (!d_settings.model.has_ad9361) // set_rate in x300_radio_control.cpp
        return;
    check_ad9361_clock(hz, streamed_channels());
    d_picks_master_clock = false;
    change_clock(hz, sample_rate());
}

double radio::master_clock() const
{
    const lock held(d_mutex);
    return double(d_clocks.per_second());
}

// get_rx_stream in b200_io_impl.cpp, and update_enables in b200_impl.cpp
void radio::open_streamer(direction way, int channels)
{
    const lock held(d_mutex);
    if (d_air && way == direction::tx && (!d_own_channel || channels > 1))
        throw uhd::value_error(
            "to transmit on a shared air, give user=NUMBER and one channel");
    if (d_settings.model.has_ad9361) {
        const auto& others = d_streamers[1 - int(way)];
        if (!others.empty() && *others.rbegin() + channels == 3)
            throw uhd::runtime_error("a B210 cannot stream 2 RX 1 TX, nor 1 RX 2 TX");
        if (d_rate_was_set)
            fit_clock(sample_rate(), std::max(channels, streamed_channels()));
        check_ad9361_clock(double(d_clocks.per_second()), channels);
    }
    d_streamers[int(way)].insert(channels);
}

void radio::close_streamer(direction way, int channels)
{
    const lock held(d_mutex);
    d_streamers[int(way)].erase(d_streamers[int(way)].find(channels));
}

int radio::streamed_channels() const
{
    int most = 1;
    for (const auto& sizes : d_streamers)
        most = sizes.empty() ? most : std::max(most, *sizes.rbegin());
    return most;
}

void radio::fit_clock(double rate, int channels)
{
    change_clock(d_picks_master_clock ? automatic_master_clock_hz(rate, channels)
                                      : double(d_clocks.per_second()),
                 rate);
}

void radio::change_clock(double hz, double rate)
{
    const ticks per_second = std::llround(hz);
    const ticks decimation = d_settings.model.decimation_for(hz / rate);
    if (per_second == d_clocks.per_second() && decimation == d_decimation)
        return;
    if (d_rx.running || d_tx.open)
        throw uhd::runtime_error(
            "the virtual USRP cannot change its rate while it streams");
    if (per_second != d_clocks.per_second()) {
        advance();
        run_commands(never);
        d_gpio_queue.clear();
        d_last_switch = 0;
        d_now = d_origin = d_clocks.set_rate(per_second, d_now);
        d_wall_origin = d_advanced;
    }
    d_decimation = decimation;
    d_rx = {};
    d_tx = {};
}

double radio::rate() const
{
    const lock held(d_mutex);
    return sample_rate();
}

// Time

radio::position radio::samples_in(double ms) const
{
    return std::llround(ms / 1e3 * sample_rate());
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

ticks radio::wall_ticks(wall_clock::time_point wall) const
{
    const double elapsed_s = std::chrono::duration<double>(wall - d_wall_origin).count();
    return d_origin +
           std::llround(elapsed_s * oscillator_scale() * double(d_clocks.per_second()));
}

// Unless `realtime` is set, only reading the time and waiting for it call this. So a
// command timed from a reading is never late, however long the host took to send it.
void radio::advance()
{
    const auto wall = wall_clock::now();
    const double elapsed_s = std::chrono::duration<double>(wall - d_advanced).count();
    d_advanced = wall;

    ticks target = wall_ticks(wall);
    if (!d_settings.realtime) {
        target = std::min(target, stream_horizon());
        if (const ticks horizon = shifter_horizon(); horizon < target) {
            target = horizon;
            // A process that was suspended has not kept anyone waiting.
            d_awaited_s += std::min(elapsed_s, 0.05);
            d_awaits_switches =
                d_awaited_s < (d_tx.open ? switch_timeout_in_burst_s : switch_timeout_s);
        } else {
            d_awaited_s = 0;
        }
        d_origin = std::max(target, d_now);
        d_wall_origin = wall;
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
    if (d_tx.open || d_tx.announced || d_advanced < d_tx.next_burst_due)
        horizon = std::max(d_tx.next, d_rx.resumed) * d_decimation;
    if (d_rx.running)
        horizon = std::min(horizon, (d_rx.next + d_settings.buffer) * d_decimation);
    return horizon;
}

//! Sleeps until time may have reached \p until. Returns false once it is too late to try.
bool radio::wait(lock& held, position until, wall_clock::time_point deadline)
{
    if (wall_clock::now() >= deadline)
        return false;
    const double seconds = double(until * d_decimation - d_now) / d_clocks.per_second();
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
    enqueue({ d_command_times[board].value_or(d_now), std::move(change), {} });
}

void radio::enqueue(queued_command entry)
{
    entry.time = std::max(entry.time, d_now);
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

} // namespace gr::aradc::usrp
