// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/problem.h"

#include "model/distortion.h"
#include "model/phases.h"

#include <algorithm>
#include <cmath>

namespace gr::aradc::solver {

namespace {

//! Below this a channel counts as none, so that its reciprocal stays finite.
constexpr double least_snr = 1e-100;

double merit(const candidate& user) { return user.weight * std::log1p(user.snr); }

std::vector<double> column_energies(const complex_matrix& channel)
{
    std::vector<double> energies(channel.cols());
    for (int m = 0; m < channel.rows(); ++m)
        for (int k = 0; k < channel.cols(); ++k)
            energies[k] += std::norm(channel(m, k));
    return energies;
}

} // namespace

scaled_problem::scaled_problem(const complex_matrix& channel,
                               double noise_power_dbm,
                               const solver_settings& settings)
    : settings(settings),
      antennas(channel.rows()),
      chains(settings.chains),
      budget(settings),
      wired(antennas, chains)
{
    const std::vector<double> energies = column_energies(channel);
    std::vector<double> merits;
    double heaviest = 0;
    for (int k = 0; k < channel.cols(); ++k) {
        const double snr =
            energies[k] *
            std::pow(10.0, (value_for(settings.max_power_dbm, k) - noise_power_dbm) / 10);
        const candidate user{ k,
                              snr > least_snr ? snr : 0,
                              value_for(settings.user_weights, k) };
        merits.push_back(merit(user) > 1e-200 ? merit(user) : 0);
        if (user.snr > 0)
            candidates.push_back(user);
        if (merits[k] > 0)
            heaviest = std::max(heaviest, user.weight);
    }
    std::stable_sort(
        candidates.begin(), candidates.end(), [&](const auto& a, const auto& b) {
            return merits[a.index] > merits[b.index];
        });
    const int useful = int(merits.size() - std::count(merits.begin(), merits.end(), 0.0));
    const int needed = settings.exact_streams ? settings.streams : 0;
    candidates.resize(std::min(std::max(useful, needed), candidate_count()));
    streams = std::min(settings.streams, candidate_count());
    if (heaviest > 0)
        weight_scale = 1 / std::min(heaviest, merit(candidates.front()));

    std::vector<double> scales;
    for (candidate& user : candidates) {
        user.weight = merits[user.index] > 0 ? user.weight * weight_scale : 0;
        scales.push_back(1 / std::sqrt(energies[user.index]));
    }
    directions.resize(antennas, candidate_count());
    for (int m = 0; m < antennas; ++m)
        for (int k = 0; k < candidate_count(); ++k)
            directions.set(m, k, scales[k] * channel(m, candidates[k].index));
    model::mark_wired(wired, settings.wiring);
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
    return model::distortion_ratio(settings.quantizer, settings.distortion, bits).value;
}

} // namespace gr::aradc::solver
