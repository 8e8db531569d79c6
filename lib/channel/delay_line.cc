// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/delay_line.h"

#include "kernels/flush_to_zero.h"
#include "kernels/lanes.h"

#include <algorithm>
#include <array>

namespace gr::aradc::channel {

using sample = std::complex<float>;

void delay_line::set(const std::vector<tap>& taps, int latency)
{
    d_bypassed &= int(taps.size()) == d_users;
    d_lanes.clear();
    std::int64_t longest = 0;
    for (const tap& each : taps) {
        const double delay =
            latency +
            (latency < model::interpolator_behind ? std::round(each.delay) : each.delay);
        d_bypassed &= delay == 0 && each.user == int(d_lanes.size());
        d_lanes.push_back({ each.user, model::sample_time(-delay), false });
        longest = std::max(longest, -d_lanes.back().time.whole);
    }
    if (d_bypassed)
        return;
    grow(longest + chunk + model::interpolator_taps);
    d_delayed.resize(chunk * d_lanes.size());
}

void delay_line::grow(std::int64_t items)
{
    if (items <= d_ring_items)
        return;
    std::int64_t length = 1;
    while (length < items)
        length *= 2;
    std::vector<sample> ring(length * d_users);
    for (std::int64_t item = d_position - d_ring_items; item < d_position; ++item)
        std::copy_n(&d_ring[(item & (d_ring_items - 1)) * d_users],
                    d_users,
                    &ring[(item & (length - 1)) * d_users]);
    d_ring = std::move(ring);
    d_ring_items = length;
}

void delay_line::store(const sample* in, int count)
{
    std::fill(d_seen.begin(), d_seen.end(), 0);
    std::uint64_t* seen = d_seen.data();
    const int users = d_users;
    for (int item = 0; item < count; ++item, in += users) {
        std::copy_n(
            in, users, &d_ring[((d_position + item) & (d_ring_items - 1)) * users]);
        for (int user = 0; user < users; ++user)
            seen[user] |= kernels::bits_of(in[user]);
    }
    for (int user = 0; user < users; ++user)
        if (seen[user] != 0)
            d_silent_from[user] = d_position + count;
}

void delay_line::read(int user, std::int64_t first, int count, sample* out, int stride)
{
    const std::int64_t start = first & (d_ring_items - 1);
    const auto before_end = int(std::min<std::int64_t>(count, d_ring_items - start));
    kernels::copy_lane(&d_ring[start * d_users + user], d_users, out, stride, before_end);
    if (count > before_end)
        read(user,
             0,
             count - before_end,
             out + std::ptrdiff_t(before_end) * stride,
             stride);
}

const sample* delay_line::apply(const sample* in, int count)
{
    if (d_bypassed)
        return in;
    const kernels::flush_to_zero flushing;
    store(in, count);
    const auto width = int(d_lanes.size());
    std::array<sample, chunk + model::interpolator_taps> window;
    sample* out = d_delayed.data();
    for (lane& each : d_lanes) {
        const std::int64_t first = d_position + each.time.whole;
        const std::int64_t oldest = first - model::interpolator_behind;
        const bool silent = oldest >= d_silent_from[each.user];
        if (silent) {
            for (std::ptrdiff_t item = 0; !each.cleared && item < chunk; ++item)
                out[item * width] = 0;
        } else if (each.time.phase == 0) {
            read(each.user, first, count, out, width);
        } else {
            read(each.user,
                 oldest,
                 count + model::interpolator_taps - 1,
                 window.data(),
                 1);
            model::interpolate(
                &window[model::interpolator_behind], each.time.phase, out, count, width);
        }
        each.cleared = silent;
        ++out;
    }
    d_position += count;
    return d_delayed.data();
}

} // namespace gr::aradc::channel
