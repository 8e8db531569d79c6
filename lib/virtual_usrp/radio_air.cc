// SPDX-License-Identifier: GPL-3.0-or-later
//
// The radio's side of an air that it shares with other processes.
#include "radio.h"

namespace gr::aradc::usrp {

void radio::join_air()
{
    if (d_settings.air.empty())
        return;
    if (d_settings.user)
        d_own_channel.emplace(d_settings.air, *d_settings.user, true);
    d_air.emplace(d_settings.air, d_settings.users);
}

// In real time the origins stay as they are, so this changes with the rate alone.
timebase radio::on_wall_clock() const
{
    const double origin_s =
        std::chrono::duration<double>(d_wall_origin.time_since_epoch()).count();
    const double ticks_per_s = double(d_clocks.per_second()) * oscillator_scale();
    return { origin_s - double(d_origin) / ticks_per_s,
             ticks_per_s / double(d_decimation) };
}

//! The samples that store() has just put into the ring.
void radio::publish(const wire_format& format, int count)
{
    const auto channel = int(format.channels[0]);
    const emission front_end{ d_path.frequency_hz(direction::tx, channel) *
                                  oscillator_scale(),
                              d_path.transmit_response(channel) };
    for (position at = d_tx.next; at < d_tx.next + count;) {
        const position part =
            std::min(d_tx.next + count - at, d_ring_length - at % d_ring_length);
        d_own_channel->write(on_wall_clock(),
                             front_end,
                             at,
                             ring_item(at) + channel,
                             d_settings.all_tx_channels(),
                             int(part));
        at += part;
    }
}

const sample* radio::receive_from_air(int count)
{
    const double carrier_hz = d_path.frequency_hz(direction::rx, 0) * oscillator_scale();
    const sample* sent =
        d_air->listen(on_wall_clock(), carrier_hz, d_rx.next - d_settings.delay, count);
    return d_path.receive(sent, d_rx.next, count, sample_rate());
}

} // namespace gr::aradc::usrp
