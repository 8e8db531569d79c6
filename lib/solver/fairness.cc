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

void proportional_fairness::update(const allocation& served,
                                   const std::vector<int>& absent)
{
    served.validate();
    if (served.candidates() != int(d_average_rate.size()))
        throw std::invalid_argument(
            "the allocation is for " + std::to_string(served.candidates()) +
            " candidates, not " + std::to_string(d_average_rate.size()));
    std::vector<bool> is_absent(d_average_rate.size());
    for (const int user : absent)
        is_absent[in_range("absent", user, 0, served.candidates() - 1)] = true;
    const auto present = double(std::count(is_absent.begin(), is_absent.end(), false));
    if (present == 0)
        return;
    const auto mean_of_present = [&] {
        double sum = 0;
        for (std::size_t k = 0; k < is_absent.size(); ++k)
            sum += is_absent[k] ? 0 : d_average_rate[k];
        return sum / present;
    };
    const std::vector<double> before = d_average_rate;
    const double mean_before = mean_of_present();

    for (double& rate : d_average_rate)
        rate *= 1 - 1 / d_horizon_slots;
    for (std::size_t i = 0; i < served.sinr_db.size(); ++i)
        d_average_rate[served.users[i]] +=
            std::log1p(std::pow(10.0, served.sinr_db[i] / 10)) / d_horizon_slots;

    const double mean = mean_of_present();
    for (const int user : absent) {
        // One who has never been served is taken for an average user.
        const bool has_standing = before[user] > 0 && mean_before > 0;
        d_average_rate[user] = mean * (has_standing ? before[user] / mean_before : 1);
    }
}

} // namespace gr::aradc
