// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_sequence.h"

#include <gnuradio/aradc/limits.h>

#include "channel/delay_line.h"

#include <algorithm>
#include <limits>

namespace gr::aradc::channel {

channel_sequence::channel_sequence(const model_settings& settings,
                                   std::vector<multipath_channel> given,
                                   bool moves_within_slots)
    : d_settings(settings),
      d_moves_within_slots(moves_within_slots),
      d_model(make_named_model(settings)),
      d_first_drop(settings.fading.first_drop),
      d_redraws(settings.fading.fading == fading_kind::drops),
      d_moves(settings.fading.fading == fading_kind::moving),
      d_fractional(settings.delay_spread_ns > 0)
{
    constexpr int largest = std::numeric_limits<int>::max();
    in_range("first_drop", settings.fading.first_drop, 0, largest);
    in_range("slots_per_drop", settings.fading.slots_per_drop, 1, largest);
    in_range("slot_ms", settings.fading.slot_ms, 0.0, 1e6);
    in_range("sample_rate", settings.sample_rate, 1e-3, 1e12);
    in_range("delay_spread_ns",
             settings.delay_spread_ns,
             0.0,
             delay_line::longest_path * 1e8 / settings.sample_rate);
    d_model->drop(d_first_drop);
    if (!given.empty())
        set_given(std::move(given));
    at(0); // so that the model refuses its settings now, and not in the stream
}

void channel_sequence::set_given(std::vector<multipath_channel> given)
{
    const double rate = d_settings.sample_rate;
    bool fractional = false;
    bool moves = false;
    double longest_s = 0;
    for (const multipath_channel& each : given) {
        fractional |= each.precursors(rate) > 0;
        for (const channel_path& path : each.paths()) {
            moves |= path.doppler_hz != 0;
            longest_s = std::max(longest_s, path.delay_s);
        }
    }
    in_range(
        "a path's delay in samples", longest_s * rate, 0.0, delay_line::longest_path);

    const bool several = given.size() > 1;
    d_model = make_given_model(d_settings, std::move(given));
    d_redraws = several;
    d_moves = moves;
    d_first_drop = d_drop = 0;
    d_fractional |= fractional;
    d_channel = {};
}

void channel_sequence::set_speed_mps(double speed_mps)
{
    d_model->set_speed_mps(in_range("speed_mps", speed_mps, 0.0, 1e4));
}

slot_channel channel_sequence::at(std::uint64_t slot)
{
    const fading_settings& fading = d_settings.fading;
    if (const std::uint64_t drop = slot / fading.slots_per_drop;
        d_redraws && drop != d_drop) {
        d_model->drop(d_first_drop + drop);
        d_drop = drop;
        d_slot = drop * fading.slots_per_drop;
        d_channel.snapshot = nullptr;
    }
    if (d_moves && slot > d_slot) {
        // A stray slot number may ask for more than a model takes.
        d_model->advance(std::min(double(slot - d_slot) * fading.slot_ms / 1000, 1e9));
        d_channel.snapshot = nullptr;
    }
    d_slot = std::max(d_slot, slot);
    if (!d_channel.snapshot) {
        d_channel.snapshot =
            std::make_shared<const multipath_channel>(d_model->paths().snapshot());
        d_fractional |= d_channel.snapshot->precursors(d_settings.sample_rate) > 0;
    }
    if (d_moves && d_moves_within_slots)
        d_channel.moving = d_model->clone();
    return d_channel;
}

} // namespace gr::aradc::channel
