// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/user_front_ends.h"

#include <gnuradio/aradc/limits.h>

#include "model/one_for_each.h"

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
    for (const int delay : one_for_each("delay_samples", settings.delay_samples, users))
        d_delays.push_back(in_range("delay_samples", delay, 0, most_held_values / users));
}

const std::complex<float>*
user_front_ends::send(const std::complex<float>* in, int count, bool plain_zeros)
{
    if (d_carriers.is_still())
        return in;
    d_sent.assign(in, in + count * d_delays.size());
    d_carriers.turn(d_sent.data(), count);
    if (plain_zeros)
        for (std::complex<float>& value : d_sent)
            value += std::complex<float>();
    return d_sent.data();
}

} // namespace gr::aradc::channel
