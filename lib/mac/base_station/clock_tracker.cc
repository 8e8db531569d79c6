// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/clock_tracker.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::aradc::mac {

namespace {

constexpr double memory = 0.995;   //!< of the line, from one point to the next
constexpr double least_ppm = 0.3;  //!< less costs nothing
constexpr double most_ppm = 60;    //!< more is no oscillator
constexpr double jump_samples = 2; //!< from the line, which is lost samples or a new path
constexpr int averaged_carriers = 4;
constexpr double least_carrier_offset = 0.002; //!< its leakage lies 49 dB down
constexpr double most_carrier_offset = 8;

} // namespace

// Welford's updates, with weights.
void clock_tracker::line_fit::add(double time, double value)
{
    weight = memory * weight + 1;
    points = memory * points + (weight > 1);
    const double later = time - mean_time, more = value - mean_value;
    const double kept = 1 - 1 / weight;
    time_time = memory * time_time + kept * later * later;
    time_value = memory * time_value + kept * later * more;
    value_value = memory * value_value + kept * more * more;
    mean_time += later / weight;
    mean_value += more / weight;
}

// Student's t, at about 1e-3 for three points and far less for more: the centre of fading
// paths wanders too, and must not pass for a clock.
bool clock_tracker::line_fit::slope_is_certain() const
{
    const double explained = slope() * time_value;
    const double freedom = points - 1;
    return freedom > 1.5 && explained * freedom > (36 + 4000 / (freedom * freedom)) *
                                                      (value_value - explained);
}

clock_tracker::clock_tracker(const ofdm_frame& frame)
    : d_slot_length(frame.slot_length()), d_prefix(frame.settings().prefix)
{
}

double clock_tracker::advance_at(double time) const
{
    const auto after = d_ramps.upper_bound(std::uint64_t(time));
    const auto& [slot, from] = *(after == d_ramps.begin() ? after : std::prev(after));
    return from.advance + from.drift * (time - double(slot));
}

phy::clock_correction clock_tracker::next(std::uint64_t slot)
{
    if (d_step != 0)
        d_stepped = slot;
    const ramp now{ advance_at(double(slot)) + std::exchange(d_step, 0), d_drift };
    if (d_stepped == slot || d_drift != d_ramps.rbegin()->second.drift)
        d_ramps[slot] = now;
    return { now.advance,
             -1e6 * d_drift / d_slot_length,
             d_corrects_carrier ? d_carrier : 0 };
}

void clock_tracker::on_carrier(double carrier_offset)
{
    d_carrier_measurements = std::min(d_carrier_measurements + 1, averaged_carriers);
    d_carrier += (carrier_offset - d_carrier) / d_carrier_measurements;
    d_carrier = std::clamp(d_carrier, -most_carrier_offset, most_carrier_offset);
    d_corrects_carrier |= std::abs(d_carrier) > least_carrier_offset;
}

void clock_tracker::on_timing(double time, double delay, std::int64_t offset)
{
    while (d_ramps.size() > 1 && double(std::next(d_ramps.begin())->first) <= time)
        d_ramps.erase(d_ramps.begin());

    const double samples_per_ppm = 1e-6 * d_slot_length;
    const double uncorrected = delay + advance_at(time) + double(offset);
    const double since = time - d_delays.mean_time;
    const double unknown = d_drift == 0 ? most_ppm * samples_per_ppm * since : 0;
    if (std::abs(uncorrected - d_delays.mean_value - d_drift * since) >
        jump_samples + unknown)
        d_delays.weight = 0;
    d_delays.add(time, uncorrected);
    if (const double ppm = std::abs(d_delays.slope()) / samples_per_ppm; ppm < most_ppm)
        if (d_drift != 0 || (ppm > least_ppm && d_delays.slope_is_certain()))
            d_drift = d_delays.slope();

    // The framer moves the slots when the paths are a quarter of the prefix off. A step
    // no larger, once the last one has been seen, cannot set the two chasing each other.
    if (std::exchange(d_offset, offset) != offset || d_step != 0 ||
        time < double(d_stepped))
        d_last_delay.reset();
    if (d_step != 0 || time < double(d_stepped))
        return;
    const std::optional<double> before = std::exchange(d_last_delay, delay);
    if (!before || *before * delay <= 0)
        return;
    const double agreed = std::min(std::abs(*before), std::abs(delay));
    if (agreed > std::max(1.0, d_prefix / 8.0))
        d_step = std::copysign(
            std::round(std::min(agreed, std::max(1.0, d_prefix / 4.0))), delay);
}

void clock_tracker::on_ranging(double time, double delay, double carrier_offset)
{
    d_step = std::abs(delay) > 1 && time >= double(d_stepped) ? delay : 0;
    d_last_delay.reset();
    d_delays.weight = 0;
    d_carrier_measurements = 0;
    on_carrier(carrier_offset);
    d_carrier_measurements = 0; // The pilots measure it far better.
}

} // namespace gr::aradc::mac
