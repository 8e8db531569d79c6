// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio.h"

#include <algorithm>
#include <utility>

namespace gr::aradc::usrp {

namespace {

constexpr std::size_t max_events = 1000;

// How long time waits for another burst, unless `realtime` is set.
constexpr double burst_timeout_s = 0.5;

} // namespace

// Receiving

void radio::issue_stream_cmd(const wire_format& format, const uhd::stream_cmd_t& command)
{
    const lock held(d_mutex);
    d_rx.running = false;
    d_rx.error.reset();
    d_changed.notify_all();
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS ||
        d_settings.fault == fault_kind::no_samples)
        return;

    d_rx = {};
    d_rx.board = int(format.channels[0]) / d_settings.rx_channels;
    for (const std::size_t channel : format.channels) {
        if (!d_clocks.agree(d_rx.board, int(channel) / d_settings.rx_channels))
            d_rx.error = uhd::rx_metadata_t::ERROR_CODE_ALIGNMENT;
    }
    if (command.stream_now || d_settings.realtime)
        advance();
    const ticks start =
        command.stream_now ? d_now : d_clocks.meant(d_rx.board, command.time_spec);
    if (start < d_now)
        d_rx.error = uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND;
    if (d_rx.error)
        return;

    d_rx.running = true;
    d_rx.start = d_rx.next = nearest(start);
    if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS)
        d_rx.end = d_rx.start + position(command.num_samps);
    if (d_settings.overflow_at_ms)
        d_rx.overflow_at = d_rx.start + samples_in(*d_settings.overflow_at_ms);
    if (d_settings.underflow_at_ms)
        d_tx.underflow_at = d_rx.start + samples_in(*d_settings.underflow_at_ms);
    d_awaits_switches = d_gpio_enabled && !std::exchange(d_switched_by_hand, false);
    d_awaited_s = 0;
    d_first_packet_end = (d_rx.next + packet_length) * d_decimation;
}

bool radio::overflowed()
{
    if (now() - d_rx.next > d_settings.buffer)
        d_rx.next = now();
    else if (d_rx.overflow_at && d_rx.next >= *d_rx.overflow_at)
        d_rx.overflow_at.reset();
    else
        return false;
    d_rx.next += samples_in(std::max(d_settings.gap_ms, d_settings.model.restart_ms));
    d_rx.resumed = d_rx.next + packet_length;
    d_first_packet_end = (d_rx.next + packet_length) * d_decimation;
    return true;
}

std::size_t radio::receive(const wire_format& format,
                           const uhd::rx_streamer::buffs_type& buffers,
                           std::size_t count,
                           uhd::rx_metadata_t& metadata,
                           double timeout,
                           bool one_packet)
{
    const auto deadline = after(timeout);
    lock held(d_mutex);
    metadata.reset();
    if (one_packet)
        count = std::min<std::size_t>(count, packet_length);

    std::size_t done = 0;
    for (advance(); done < count;) {
        if (done == 0 && (d_rx.error || (d_rx.running && overflowed()))) {
            metadata.error_code = d_rx.error.value_or(metadata.ERROR_CODE_OVERFLOW);
            d_rx.error.reset();
            return 0;
        }
        const position until =
            std::min({ d_rx.next + std::min<position>(count - done, packet_length),
                       d_rx.end.value_or(never),
                       d_rx.overflow_at.value_or(never) });
        const position ready = std::min(until, now()) - d_rx.next;
        const bool held_up = d_now >= std::min(stream_horizon(), shifter_horizon());
        if (d_rx.running && ready > 0 && (now() >= until || held_up)) {
            if (done == 0) {
                metadata.has_time_spec = true;
                metadata.time_spec = d_clocks.shown(d_rx.board, d_rx.next * d_decimation);
            }
            render(format, buffers, done, int(ready));
            done += ready;
            metadata.end_of_burst = d_rx.next == d_rx.end;
            d_rx.running = !metadata.end_of_burst;
            if (one_packet || metadata.end_of_burst || d_rx.next == d_rx.overflow_at)
                break;
        } else if (!wait(held, d_rx.running ? until : now() + packet_length, deadline)) {
            break;
        }
    }
    if (done == 0)
        metadata.error_code = metadata.ERROR_CODE_TIMEOUT;
    return done;
}

void radio::render(const wire_format& format,
                   const uhd::rx_streamer::buffs_type& buffers,
                   std::size_t offset,
                   int count)
{
    while (count > 0) {
        run_commands(d_rx.next);
        const position change =
            d_commands.empty() ? never : nearest(d_commands.front().time);
        const int part = int(std::min<position>(count, change - d_rx.next));

        const sample* received = receive_items(part);
        for (std::size_t port = 0; port < format.channels.size(); ++port)
            format.to_host(received + format.channels[port],
                           d_settings.all_rx_channels(),
                           buffers[port],
                           offset,
                           part);
        d_rx.next += part;
        offset += part;
        count -= part;
    }
}

const sample* radio::receive_own_transmitters(int count)
{
    const int senders = d_settings.all_tx_channels();
    d_sent.assign(count * senders, 0);
    for (int i = 0; i < count; ++i) {
        const position sent_at = d_rx.next + i - d_settings.delay;
        if (sent_at < d_tx.written &&
            sent_at >= std::max<position>(0, d_tx.written - d_ring_length))
            std::copy_n(ring_item(sent_at), senders, &d_sent[i * senders]);
    }
    if (droops())
        d_tx_droop.apply(d_sent.data(), count);
    return d_path.propagate(d_sent.data(), d_rx.next, count, sample_rate());
}

const sample* radio::receive_items(int count)
{
    const sample* received =
        d_air ? receive_from_air(count) : receive_own_transmitters(count);
    const bool swaps = d_settings.fault == fault_kind::swapped_iq;
    if (!droops() && !swaps)
        return received;

    const std::size_t channels = d_settings.all_rx_channels();
    d_received.assign(received, received + count * channels);
    if (droops())
        d_rx_droop.apply(d_received.data(), count);
    for (std::size_t i = channels - 1; swaps && i < d_received.size(); i += channels)
        d_received[i] = { d_received[i].imag(), d_received[i].real() };
    return d_received.data();
}

// Transmitting

// An RFNoC radio's rate converter takes the time of a burst's first packet, and counts on
// from it (axi_rate_change.v). A B210 looks at a packet's time whenever it is idle, so
// also after an underflow (new_tx_control.v).
void radio::place_packet(const wire_format& format, const uhd::tx_metadata_t& metadata)
{
    if (d_tx.open || !metadata.has_time_spec)
        advance();
    if (!d_tx.open || (d_tx.starved && d_settings.model.has_ad9361)) {
        const int board = int(format.channels[0]) / d_settings.tx_channels;
        d_tx.timed = metadata.has_time_spec;
        d_tx.next = d_tx.timed ? nearest(d_clocks.meant(board, metadata.time_spec))
                               : d_tx.written;
    }
    if (!d_tx.timed)
        d_tx.next = std::max(d_tx.next, now());
}

std::size_t radio::send(const wire_format& format,
                        const uhd::tx_streamer::buffs_type& buffers,
                        std::size_t count,
                        uhd::tx_metadata_t metadata,
                        double timeout)
{
    const auto deadline = after(timeout);
    lock held(d_mutex);
    // The flags of an empty start of burst replace those of the next packet, and its time
    // stands in for a missing one (tx_metadata_cache in tx_streamer_impl.hpp).
    if (count == 0 && metadata.start_of_burst) {
        place_packet(format, metadata);
        d_tx.announced = metadata;
        return 0;
    }
    if (const auto first = std::exchange(d_tx.announced, std::nullopt);
        first && count > 0) {
        if (metadata.has_time_spec)
            metadata.end_of_burst = first->end_of_burst;
        else
            metadata = *first;
    }
    place_packet(format, metadata);
    // A burst that has yet to bring its first sample cannot run dry.
    d_tx.starved |= !d_tx.open;
    d_tx.open = true;

    std::size_t done = 0;
    while (done < count) {
        advance();
        if (d_tx.underflow_at && d_tx.next >= *d_tx.underflow_at) {
            d_tx.underflow_at.reset();
            d_tx.deaf_until = d_tx.next + samples_in(d_settings.gap_ms);
            report(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW, d_tx.next);
        }
        position part = std::min<position>(count - done, packet_length);
        const position late =
            std::max({ now(), d_tx.deaf_until, d_tx.written }) - d_tx.next;
        if (late > 0) {
            // A packet that is late is dropped whole (radio_tx_core.v).
            part = d_tx.timed && d_tx.next < now() ? part : std::min(part, late);
            report(uhd::async_metadata_t::EVENT_CODE_TIME_ERROR, d_tx.next);
        } else if (d_tx.next + part <= now() + d_settings.buffer) {
            store(format, buffers, done, int(part));
        } else if (wait(held, d_tx.next + part - d_settings.buffer, deadline)) {
            continue;
        } else {
            return done;
        }
        d_tx.next += part;
        done += part;
    }
    d_tx.open = !metadata.end_of_burst;
    d_tx.next_burst_due = after(count > 0 ? burst_timeout_s : 0);
    return done;
}

sample* radio::ring_item(position at)
{
    return &d_ring[at % d_ring_length * d_settings.all_tx_channels()];
}

void radio::store(const wire_format& format,
                  const uhd::tx_streamer::buffs_type& buffers,
                  std::size_t offset,
                  int count)
{
    const position end = d_tx.next + count;
    for (position at = std::max(d_tx.written, end - d_ring_length); at < end; ++at) {
        sample* item = ring_item(at);
        std::fill_n(item, d_settings.all_tx_channels(), 0);
        for (std::size_t port = 0; at >= d_tx.next && port < format.channels.size();
             ++port)
            item[format.channels[port]] =
                format.from_host(buffers[port], offset + (at - d_tx.next));
    }
    if (d_own_channel)
        publish(format, count);
    d_tx.written = end;
    d_tx.starved = false;
}

void radio::report(uhd::async_metadata_t::event_code_t code, position at)
{
    if (d_events.size() == max_events)
        d_events.pop_front();
    uhd::async_metadata_t event{};
    event.event_code = code;
    event.has_time_spec = true;
    event.time_spec = d_clocks.shown(0, at * d_decimation);
    d_events.push_back(event);
    d_reported.notify_all();
}

bool radio::next_event(uhd::async_metadata_t& event, double timeout)
{
    lock held(d_mutex);
    if (!d_reported.wait_until(
            held, after(timeout), [this] { return !d_events.empty(); }))
        return false;
    event = d_events.front();
    d_events.pop_front();
    return true;
}

} // namespace gr::aradc::usrp
