// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/user_front_ends.h"

#include <gnuradio/aradc/limits.h>

#include "model/one_for_each.h"

#include <algorithm>

namespace gr::aradc::channel {
namespace {

constexpr int most_held_values = 1 << 24;

std::vector<double> carrier_steps(int users, const impairment_settings& settings)
{
    const double rate = settings.sample_rate;
    auto steps = one_for_each("carrier_offset_hz", settings.carrier_offset_hz, users);
    for (double& step : steps)
        step =
            in_range("carrier_offset_hz", step, -rate / 2, rate / 2) * (2 * M_PI / rate);
    return steps;
}

} // namespace

user_front_ends::user_front_ends(int users, const impairment_settings& settings)
    : d_carriers(carrier_steps(users, settings))
{
    const double ns_per_sample = 1e9 / settings.sample_rate;
    const int longest = most_held_values / users;
    const auto whole = one_for_each("delay_samples", settings.delay_samples, users);
    const auto more_ns = one_for_each("delay_ns", settings.delay_ns, users);
    for (int user = 0; user < users; ++user)
        d_delays.push_back(
            in_range("delay_samples", whole[user], 0, longest) +
            in_range("delay_ns", more_ns[user], 0.0, longest * ns_per_sample) /
                ns_per_sample);

    const auto ppm = one_for_each("clock_ppm", settings.clock_ppm, users);
    if (std::count(ppm.begin(), ppm.end(), 0.0) < users)
        for (const double error : ppm)
            d_clocks.emplace_back().set_ppm(in_range("clock_ppm", error, -1e3, 1e3));
}

bool user_front_ends::has_fractional_delays() const
{
    return std::any_of(d_delays.begin(), d_delays.end(), [](double delay) {
        return model::sample_time(delay).phase != 0;
    });
}

int user_front_ends::resample(const std::complex<float>* in, int count)
{
    const auto users = int(d_clocks.size());
    int ready = count;
    for (model::resampler& clock : d_clocks) {
        const std::complex<float> zero;
        if (d_underflows && clock.missing(count) > count)
            clock.push(&zero, underflow_samples, 0);
        clock.push(in++, count, users);
        ready = clock.available(ready);
    }
    d_sent.resize(std::size_t(ready) * users);
    for (int user = 0; ready > 0 && user < users; ++user)
        d_clocks[user].pull(&d_sent[user], ready, users);
    return ready;
}

user_front_ends::sent
user_front_ends::send(const std::complex<float>* in, int count, bool plain_zeros)
{
    if (!d_clocks.empty())
        count = resample(in, count);
    else if (d_carriers.is_still())
        return { in, count };
    else
        d_sent.assign(in, in + count * d_delays.size());
    d_carriers.turn(d_sent.data(), count);
    if (plain_zeros || !d_clocks.empty())
        for (std::complex<float>& value : d_sent)
            value += std::complex<float>();
    return { d_sent.data(), count };
}

} // namespace gr::aradc::channel
