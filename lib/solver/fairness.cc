// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/fairness.h>
#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <cmath>

namespace gr::aradc {

proportional_fairness::proportional_fairness(int candidates, double horizon_slots)
    : d_horizon_slots(in_range("horizon_slots", horizon_slots, 1.0, 1e9)),
      d_average_rate(in_range("candidates", candidates, 1, max_candidates))
{
}

std::vector<double> proportional_fairness::weights() const
{
    // The floor bounds the weight of a user who has had nothing, yet leaves it enough to
    // be scheduled with a channel 100 dB under the others'.
    const auto [least, most] =
        std::minmax_element(d_average_rate.begin(), d_average_rate.end());
    const double floor = std::max(*most * 1e-14, 1e-100);
    std::vector<double> weights;
    weights.reserve(d_average_rate.size());
    for (const double rate : d_average_rate)
        weights.push_back(std::max(*least, floor) / std::max(rate, floor));
    return weights;
}

void proportional_fairness::update(const allocation& served)
{
    served.validate();
    if (served.candidates() != int(d_average_rate.size()))
        throw std::invalid_argument(
            "the allocation is for " + std::to_string(served.candidates()) +
            " candidates, not " + std::to_string(d_average_rate.size()));
    for (double& rate : d_average_rate)
        rate *= 1 - 1 / d_horizon_slots;
    for (std::size_t i = 0; i < served.sinr_db.size(); ++i)
        d_average_rate[served.users[i]] +=
            std::log1p(std::pow(10.0, served.sinr_db[i] / 10)) / d_horizon_slots;
}

} // namespace gr::aradc
