// SPDX-License-Identifier: GPL-3.0-or-later
//
// The GPIO header, and the phase shifters that it switches.
#include "radio.h"

#include <uhd/exception.hpp>

namespace gr::aradc::usrp {

namespace {

// MASSIVE_TIMEOUT in ctrlport_endpoint.cpp and b200_radio_ctrl_core.cpp
constexpr double queue_timeout_s = 10;

} // namespace

void radio::enable_gpio(bool enabled)
{
    const lock held(d_mutex);
    d_gpio_enabled = enabled && d_settings.shifter_antennas > 0;
}

// UHD holds up the caller while the radio's queue is full.
void radio::await_gpio_queue(lock& held)
{
    const auto deadline = after(d_settings.realtime ? queue_timeout_s : 1e6);
    if (d_settings.realtime)
        advance();
    while (true) {
        while (!d_gpio_queue.empty() && d_gpio_queue.front() <= d_now)
            d_gpio_queue.pop_front();
        if (d_gpio_queue.size() < d_settings.model.gpio_queue)
            return;
        if (!wait(held, nearest(d_gpio_queue.front()), deadline))
            throw uhd::op_timeout("no room in the command queue");
    }
}

void radio::write_gpio(std::uint32_t lines)
{
    lock held(d_mutex);
    const std::optional<ticks> asked = d_command_times[0];
    await_gpio_queue(held);
    const ticks written = std::max({ d_now, d_last_switch, asked.value_or(0) });
    if (asked) {
        d_last_switch = written;
        d_late_gpio_writes += nearest(written) > nearest(*asked);
        d_gpio_queue.push_back(written);
        d_gpio_queue_peak = std::max(d_gpio_queue_peak, int(d_gpio_queue.size()));
    }
    if (!d_gpio_enabled)
        return;
    if (!asked) {
        d_switched_by_hand = true;
        d_awaits_switches = false;
    }

    d_changed.notify_all();
    if (!d_selector.set_lines(lines & ((1U << d_settings.model.gpio_lines) - 1)))
        return;
    const auto select = [this, indices = d_selector.indices()](signal_path& path) {
        path.set_shifters(d_table.select(indices));
    };
    enqueue({ written + d_settings.shifter_delay * d_decimation,
              select,
              d_selector.indices() });
}

ticks radio::shifter_horizon() const
{
    if (!d_awaits_switches || !d_rx.running)
        return never;
    for (const auto& entry : d_commands) {
        if (!d_table.holds(entry.table_indices))
            return entry.time;
    }
    // The host learns the time from samples, so it gets a packet before it must switch.
    const ticks first_sample_end =
        d_first_packet_end - (packet_length - 1) * d_decimation;
    return d_last_switch >= first_sample_end ? d_last_switch : d_first_packet_end;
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
