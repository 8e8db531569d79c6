// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/curvature.h"

namespace gr::aradc::solver {

namespace {

constexpr int most_stiff_users = 24; // a fit's cost grows with the square of this
constexpr double least_stiffness = 10;

// Phases move on circles, so a long step across the strong users' channels lets them in
// all the same. This bounds how much softer the model takes such steps to be.
constexpr double most_stiffness = 60;

//! The users along whose channels some chain is stiff, stiffest first.
std::vector<int> stiff_users(const objective& rate)
{
    double coarsest = 0;
    for (int s = 0; s < rate.problem().chains; ++s)
        coarsest = std::max(coarsest, rate.distortion_ratio(s));
    std::vector<int> streams;
    for (int i = 0; i < rate.users(); ++i)
        if (rate.snr(i) * (1 - rate.mmse_gain(i) + coarsest) > least_stiffness)
            streams.push_back(i);
    std::stable_sort(streams.begin(), streams.end(), [&](int a, int b) {
        return rate.snr(a) > rate.snr(b);
    });
    streams.resize(std::min(int(streams.size()), most_stiff_users));
    return streams;
}

} // namespace

// With the filters fixed, a change x of chain s's beam costs
//     B_ss (|x|^2 + sum_k (mse_k + ratio_s) |a_k^H x|^2):
// its noise, the part of each user that the other chains cannot cancel, and its
// distortion.
void curvature::fit(const objective& rate, const plane<float>& movable)
{
    const int antennas = rate.problem().antennas;
    const int chains = rate.problem().chains;
    const std::vector<int> stiff = stiff_users(rate);
    const int rank = int(stiff.size());
    double value = 1e-30;
    for (int i = 0; i < rate.users(); ++i)
        value += rate.weighted_rate(i);

    d_stiffness.resize(rank, chains);
    std::vector<float> scales(chains);

    for (int s = 0; s < chains; ++s) {
        const double ratio = rate.distortion_ratio(s);
        const auto stiffness = [&](int i) {
            return rate.snr(i) * (1 - rate.mmse_gain(i) + ratio) / (1 + ratio);
        };
        // Nobody listens to an idle chain, whose steps would know no bounds.
        double use = 0.1 * value / chains;
        double diagonal = 1;
        for (int i = 0; i < rate.users(); ++i) {
            use += rate.user(i).weight * rate.sensitivity(s, i);
            if (std::find(stiff.begin(), stiff.end(), i) == stiff.end())
                diagonal += stiffness(i) / antennas;
        }
        for (const int i : stiff)
            diagonal = std::max(diagonal, stiffness(i) / most_stiffness);
        for (int j = 0; j < rank; ++j)
            d_stiffness[j][s] = float(stiffness(stiff[j]) / diagonal);
        scales[s] = float(rate.chain_power(s) / (2 * use * (1 + ratio) * diagonal));
    }

    d_scales = movable;
    d_phasors = rate.combiner();
    d_directions.resize(antennas, rank);
    for (int m = 0; m < antennas; ++m) {
        for (int s = 0; s < chains; ++s) {
            d_scales[m][s] *= scales[s];
            d_phasors.re[m][s] *= movable[m][s];
            d_phasors.im[m][s] *= movable[m][s];
        }
        for (int j = 0; j < rank; ++j)
            d_directions.set(m, j, rate.directions()(m, stiff[j]));
    }
    d_stiff_part.factor(d_directions, d_phasors, d_stiffness);
}

void curvature::solve(plane<float>& gradient)
{
    std::transform(gradient[0],
                   gradient[gradient.rows()],
                   d_scales[0],
                   gradient[0],
                   std::multiplies<>());
    d_stiff_part.solve(gradient);
}

} // namespace gr::aradc::solver
