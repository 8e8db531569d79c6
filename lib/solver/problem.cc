// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/problem.h"

#include <cmath>

namespace gr::aradc::solver {

scaled_problem::scaled_problem(const scaled_channel& channel,
                               const solver_settings& settings,
                               std::vector<int> active)
    : channel(channel),
      candidates(channel.candidates),
      settings(settings),
      active(std::move(active)),
      antennas(channel.antennas),
      chains(int(this->active.size())),
      streams(std::min({ settings.streams, chains, candidate_count() })),
      budget(settings, antennas, this->active),
      converter(settings),
      grid(settings),
      wired(antennas, chains)
{
    for (int m = 0; m < antennas; ++m)
        for (int s = 0; s < chains; ++s)
            wired[m][s] =
                is_wired(settings.wiring, m, this->active[s], antennas, settings.chains);
}

double scaled_problem::silent_level(int user) const
{
    return std::log(1e-6 / (1 + candidates[user].snr)) / 2;
}

double scaled_problem::least_level(int user) const
{
    return settings.exact_streams ? std::log(settings.power_floor) / 2
                                  : silent_level(user);
}

double scaled_problem::distortion_ratio(double bits) const
{
    return converter.at(bits).total.value;
}

} // namespace gr::aradc::solver
