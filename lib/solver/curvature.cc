// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/curvature.h"

namespace gr::aradc::solver {

namespace {

constexpr int most_stiff_modes = 24; // a fit's cost grows with the square of this
constexpr double least_stiffness = 10;

// Phases move on circles, so a long step across the strong users' channels lets them in
// all the same. This bounds how much softer the model takes such steps to be.
constexpr double most_stiffness = 60;

//! Keeps steps along the surface of the nulls.
constexpr double null_stiffness = 1e3;

//! A direction that power arrives from: one mode of a user, or of the interference.
struct source {
    double snr;
    double mse; //!< the share of it that the other chains cannot cancel
    int mode;   //!< -1 for interference
    int column; //!< of the modes, or of the interferers
    bool nulled = false;
    bool stiff = false;

    double stiffness(double ratio) const { return snr * (mse + ratio) / (1 + ratio); }
};

std::vector<source> sources_of(const objective& rate, int nulled)
{
    const scaled_channel& channel = rate.problem().channel;
    std::vector<source> sources;
    for (int i = 0; i < rate.users(); ++i)
        for (int mode = 0; mode < int(channel.modes.size()); ++mode)
            sources.push_back({ rate.snr(i) * rate.user(i).mode_shares[mode],
                                1 - rate.mmse_gain(i),
                                mode,
                                rate.rank(i) });
    const std::vector<double>& amplitudes = channel.arrivals.interferer_amplitudes;
    for (int j = 0; j < int(amplitudes.size()); ++j) {
        const double inr = amplitudes[j] * amplitudes[j];
        sources.push_back({ inr, 1 / (1 + inr), -1, j, j < nulled });
    }
    return sources;
}

//! Marks the sources along which some chain is stiff, and returns them, stiffest first.
std::vector<const source*> mark_stiff(std::vector<source>& sources, const objective& rate)
{
    double coarsest = 0;
    for (int s = 0; s < rate.problem().chains; ++s)
        coarsest = std::max(coarsest, rate.distortion_ratio(s));
    std::vector<source*> found;
    for (source& one : sources)
        if (one.snr * (one.mse + coarsest) > least_stiffness)
            found.push_back(&one);
    std::stable_sort(found.begin(), found.end(), [](const source* a, const source* b) {
        return a->snr > b->snr;
    });
    found.resize(std::min(int(found.size()), most_stiff_modes));
    for (source* one : found)
        one->stiff = true;
    return { found.begin(), found.end() };
}

} // namespace

// With the filters fixed, a change x of chain s's beam costs
//     B_ss (|x|^2 + sum_k (mse_k + ratio_s) |a_k^H x|^2):
// its noise, the part of each user that the other chains cannot cancel, and its
// distortion.
void curvature::fit(const objective& rate, const plane<float>& movable, int nulled)
{
    const int antennas = rate.problem().antennas;
    const int chains = rate.problem().chains;
    const scaled_channel& channel = rate.problem().channel;
    std::vector<source> sources = sources_of(rate, nulled);
    const std::vector<const source*> stiff = mark_stiff(sources, rate);
    const int rank = int(stiff.size());
    double value = 1e-30;
    for (int i = 0; i < rate.users(); ++i)
        value += rate.term(i);

    d_stiffness.resize(rank, chains);
    std::vector<float> scales(chains);

    for (int s = 0; s < chains; ++s) {
        const double ratio = rate.distortion_ratio(s);
        // Nobody listens to an idle chain, whose steps would know no bounds.
        double use = 0.1 * value / chains;
        double diagonal = 1;
        for (int i = 0; i < rate.users(); ++i)
            use += rate.user(i).weight * rate.sensitivity(s, i);
        for (const source& one : sources)
            diagonal += one.stiff || one.nulled ? 0 : one.stiffness(ratio) / antennas;
        for (const source* one : stiff)
            if (!one->nulled)
                diagonal = std::max(diagonal, one->stiffness(ratio) / most_stiffness);
        for (int j = 0; j < rank; ++j)
            d_stiffness[j][s] =
                float(stiff[j]->nulled ? null_stiffness
                                       : stiff[j]->stiffness(ratio) / diagonal);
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
            d_directions.set(m,
                             j,
                             stiff[j]->mode < 0
                                 ? std::complex<double>(
                                       channel.arrivals.interferers(m, stiff[j]->column))
                                 : channel.modes[stiff[j]->mode](m, stiff[j]->column));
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
