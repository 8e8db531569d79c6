// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/uplink.h"

#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <utility>

namespace gr::aradc::channel {
namespace {

//! All candidates sound early in a slot. So often, their paths may leave the product
//! again.
constexpr int recheck_period = 8 * delay_line::chunk;

} // namespace

uplink::uplink(const antenna_array& array,
               int candidates,
               int seed,
               const impairment_settings& settings)
    : d_antenna_count(array.antennas()),
      d_candidates(candidates),
      d_sample_rate(in_range("sample_rate", settings.sample_rate, 1e-3, 1e12)),
      d_update_samples(in_range("update_samples", settings.update_samples, 0, 1 << 30)),
      d_users(candidates, settings),
      d_delays(candidates),
      d_propagation(array.antennas(), seed),
      d_antennas(array.antennas(), seed, settings),
      d_interferer(array, d_antennas.gains(), seed, settings)
{
    if (d_users.has_fractional_delays())
        allow_fractional_paths();
}

void uplink::allow_fractional_paths()
{
    if (std::exchange(d_path_latency, model::interpolator_behind) == 0 && !d_taps.empty())
        d_delays.set(d_taps, d_path_latency);
}

void uplink::prime(const std::complex<float>* in, int count)
{
    const auto sent = d_users.send(in, count, d_multipath);
    d_delays.apply(sent.items, sent.count);
}

void uplink::set(const slot_channel& channel, const one_or_each& noise_power_dbm)
{
    d_noise_power_dbm = noise_power_dbm;
    d_moving = channel.moving ? channel.moving->clone() : nullptr;
    set_paths(*channel.snapshot);
}

void uplink::set_paths(const multipath_channel& snapshot)
{
    // A user without a path keeps a lane, or a flat channel would need the delay line.
    d_taps.clear();
    std::vector<std::complex<float>> columns;
    columns.reserve(snapshot.paths().size() * d_antenna_count);
    const std::vector<std::complex<double>>& gains = d_antennas.gains();
    auto path = snapshot.paths().begin();
    for (int user = 0; user < d_candidates; ++user) {
        const double delay = d_users.delay(user);
        const std::size_t before = d_taps.size();
        for (; path != snapshot.paths().end() && path->candidate == user; ++path) {
            d_taps.push_back({ user, delay + path->delay_s * d_sample_rate });
            for (int antenna = 0; antenna < d_antenna_count; ++antenna)
                columns.emplace_back(path->signature[antenna] * gains[antenna]);
        }
        if (d_taps.size() == before) {
            d_taps.push_back({ user, delay });
            columns.resize(columns.size() + d_antenna_count);
        }
    }
    d_multipath = int(d_taps.size()) > d_candidates;
    d_delays.set(d_taps, d_path_latency);
    d_propagation.set(std::move(columns), d_noise_power_dbm);
    d_until_update = d_update_samples;
    d_until_recheck = recheck_period;
}

int uplink::apply(const std::complex<float>* in, std::complex<float>* out, int count)
{
    int made = 0;
    while (count > 0) {
        if (d_moving && d_until_update == 0) {
            d_moving->advance(d_update_samples / d_sample_rate);
            set_paths(d_moving->paths().snapshot());
        }
        if (d_until_recheck == 0) {
            d_propagation.recheck_senders();
            d_until_recheck = recheck_period;
        }
        int length = std::min({ count, delay_line::chunk, d_until_recheck });
        if (d_moving)
            length = std::min(length, d_until_update);
        const auto sent = d_users.send(in, length, d_multipath);
        in += std::size_t(length) * d_candidates;
        count -= length;

        d_propagation.apply(d_delays.apply(sent.items, sent.count), out, sent.count);
        d_interferer.add(out, sent.count);
        d_antennas.drift(out, sent.count);
        out += std::size_t(sent.count) * d_antenna_count;
        made += sent.count;
        d_until_recheck -= sent.count;
        d_until_update -= d_moving ? sent.count : 0;
    }
    return made;
}

} // namespace gr::aradc::channel
