// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/scaled_channel.h"

#include "model/split_arithmetic.h"
#include "solver/budget.h"
#include "solver/min_sinr.h"

#include <numeric>

namespace gr::aradc::solver {

namespace {

using complex = std::complex<double>;
using kernels::left_as;

//! Below this a channel counts as none, so that its reciprocal stays finite.
constexpr double least_snr = 1e-100;

double merit(const candidate& user) { return user.weight * std::log1p(user.snr); }

std::vector<double> mean_energies(const std::vector<const complex_matrix*>& samples)
{
    std::vector<double> energies(samples.front()->cols());
    for (const complex_matrix* sample : samples)
        for (int m = 0; m < sample->rows(); ++m)
            for (int k = 0; k < sample->cols(); ++k)
                energies[k] += std::norm((*sample)(m, k));
    for (double& energy : energies)
        energy /= double(samples.size());
    return energies;
}

//! Scales to unit norm, unless it is zero, and returns the squared norm that it had.
double normalise(std::vector<complex>& values)
{
    double energy = 0;
    for (const complex value : values)
        energy += std::norm(value);
    const double scale = energy > 0 ? 1 / std::sqrt(energy) : 0;
    for (complex& value : values)
        value *= scale;
    return energy;
}

std::vector<complex> times(const split_complex<float>& matrix,
                           const std::vector<complex>& vector)
{
    std::vector<complex> product(matrix.rows());
    for (int i = 0; i < matrix.rows(); ++i) {
        double re = 0;
        double im = 0;
        for (int j = 0; j < matrix.cols(); ++j) {
            re += matrix.re[i][j] * vector[j].real() - matrix.im[i][j] * vector[j].imag();
            im += matrix.re[i][j] * vector[j].imag() + matrix.im[i][j] * vector[j].real();
        }
        product[i] = { re, im };
    }
    return product;
}

//! Takes from \p values what lies along each of the orthonormal \p others.
void orthogonalise(std::vector<complex>& values,
                   const std::vector<std::vector<complex>>& others)
{
    for (const std::vector<complex>& other : others) {
        complex along = 0;
        for (std::size_t i = 0; i < values.size(); ++i)
            along += std::conj(other[i]) * values[i];
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] -= along * other[i];
    }
}

} // namespace

scaled_channel::scaled_channel(const channel_samples& channel,
                               const solver_settings& settings,
                               const utility_function& objective,
                               int most_samples)
    : antennas(channel.soundings.front().front().rows()),
      utility(settings.max_sinr_db, objective)
{
    const std::vector<const complex_matrix*> samples =
        model::thinned(channel, most_samples, search_samples);
    const std::vector<double> energies = mean_energies(samples);
    rank(energies, channel.noise_power_dbm, settings);

    std::vector<double> scales;
    scales.reserve(candidates.size());
    for (const candidate& user : candidates)
        scales.push_back(1 / std::sqrt(energies[user.index]));
    const auto scale = [&](auto& out, const complex_matrix& sample) {
        out.resize(antennas, candidate_count());
        for (int m = 0; m < antennas; ++m)
            for (int k = 0; k < candidate_count(); ++k)
                out.set(m, k, scales[k] * sample(m, candidates[k].index));
    };
    arrivals.soundings = int(channel.soundings.size());
    for (const complex_matrix* sample : samples)
        scale(arrivals.samples.emplace_back(), *sample);

    if (samples.size() == 1) {
        scale(modes.emplace_back(), *samples.front());
    } else {
        modes.assign(std::min<std::size_t>(most_modes, samples.size()),
                     { antennas, candidate_count() });
        for (int k = 0; k < candidate_count(); ++k)
            find_modes(k);
    }
    arrivals.set_interference(channel);
    if (!arrivals.interferer_amplitudes.empty())
        null_interference();
}

void scaled_channel::rank(const std::vector<double>& energies,
                          double noise_power_dbm,
                          const solver_settings& settings)
{
    const auto is_useful = [](const candidate& user) { return merit(user) > 1e-200; };
    for (int k = 0; k < int(energies.size()); ++k) {
        const double snr =
            energies[k] *
            std::pow(10.0, (value_for(settings.max_power_dbm, k) - noise_power_dbm) / 10);
        candidate user{ k, snr, value_for(settings.user_weights, k) };
        user.min_rate = std::log1p(std::pow(10.0, min_sinr_db_of(settings, k) / 10));
        user.weight *= is_useful(user);
        if (snr > least_snr)
            candidates.push_back(user);
    }
    std::vector<double> merits(energies.size());
    int useful = 0;
    double heaviest = 0;
    for (const candidate& user : candidates) {
        merits[user.index] = merit(user);
        useful += user.weight > 0;
        heaviest = std::max(heaviest, user.weight);
    }
    std::stable_sort(
        candidates.begin(), candidates.end(), [&](const auto& a, const auto& b) {
            return merits[a.index] > merits[b.index];
        });
    const int needed = settings.exact_streams ? settings.streams : 0;
    candidates.resize(std::min(std::max(useful, needed), candidate_count()));
    if (heaviest > 0)
        weight_scale = 1 / std::min(heaviest, merit(candidates.front()));
    for (candidate& user : candidates)
        user.weight *= weight_scale;
}

// By the power method on the samples' Gram matrix. It is slow to part modes of like
// strength, but any mixture of those serves as well.
void scaled_channel::find_modes(int user)
{
    constexpr int power_steps = 6;
    const int count = int(arrivals.samples.size());
    split_complex<float> samples(antennas, count);
    for (int j = 0; j < count; ++j)
        for (int m = 0; m < antennas; ++m)
            samples.set(m, j, arrivals.samples[j](m, user));
    split_complex<float> gram;
    multiply(gram, samples, samples, left_as::adjoint);

    std::vector<std::vector<complex>> mixtures;
    std::vector<double> left(count); // each sample's energy outside the modes so far
    for (int j = 0; j < count; ++j)
        left[j] = gram.re[j][j];
    for (std::size_t mode = 0; mode < modes.size(); ++mode) {
        std::vector<complex> mixture(count);
        mixture[std::max_element(left.begin(), left.end()) - left.begin()] = 1;
        for (int step = 0; step < power_steps; ++step) {
            mixture = times(gram, mixture);
            orthogonalise(mixture, mixtures);
            normalise(mixture);
        }
        std::vector<complex> direction = times(samples, mixture);
        const double energy = normalise(direction);
        for (int m = 0; m < antennas; ++m)
            modes[mode].set(m, user, direction[m]);
        for (int j = 0; j < count; ++j)
            left[j] -= energy * std::norm(mixture[j]);
        candidates[user].mode_shares[mode] = energy / count;
        mixtures.push_back(std::move(mixture));
        // What is left is rounding, which has no direction.
        if (std::accumulate(left.begin(), left.end(), 0.0) < 1e-4 * count)
            break;
    }
}

// Woodbury: (I + J J^H)^-1 H = H - J (I + J^H J)^-1 J^H H
void scaled_channel::null_interference()
{
    const int rank = arrivals.interferers.cols();
    split_complex<double> factor(antennas, rank);
    for (int m = 0; m < antennas; ++m)
        for (int j = 0; j < rank; ++j)
            factor.set(m,
                       j,
                       arrivals.interferer_amplitudes[j] *
                           complex(arrivals.interferers(m, j)));
    split_complex<double> gram;
    split_complex<double> mixtures;
    multiply(gram, factor, factor, left_as::adjoint);
    multiply(mixtures, factor, directions(), left_as::adjoint);
    for (int j = 0; j < rank; ++j)
        gram.re[j][j] = gram.re[j][j] * (1 + 1e-13) + 1;
    if (!solve_definite(gram, mixtures))
        return;
    multiply(d_nulling_beams, factor, mixtures);
    model::mix(d_nulling_beams, -1, directions(), 1);
    for (int k = 0; k < candidate_count(); ++k) {
        double share = 0;
        for (int m = 0; m < antennas; ++m)
            share += (std::conj(directions()(m, k)) * d_nulling_beams(m, k)).real();
        candidates[k].clear_share = std::max(share, 1e-13);
    }
}

} // namespace gr::aradc::solver
