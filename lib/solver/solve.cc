// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/modulation.h"
#include "model/prediction.h"
#include "solver/budget.h"

#include <gnuradio/aradc/solver.h>

#include <Eigen/Cholesky>

#include <algorithm>
#include <chrono>
#include <random>

namespace gr::aradc {

namespace {

using solver::value_for;

struct digital_choice {
    std::vector<int> users;
    Eigen::MatrixXcd beams;
    double rate = 0;
};

digital_choice choose(const complex_matrix& channel,
                      double noise_power_dbm,
                      const solver_settings& settings)
{
    Eigen::MatrixXcd scaled(channel.rows(), channel.cols());
    for (int k = 0; k < channel.cols(); ++k) {
        const double scale =
            std::pow(10.0, (value_for(settings.max_power_dbm, k) - noise_power_dbm) / 20);
        for (int m = 0; m < channel.rows(); ++m)
            scaled(m, k) = scale * channel(m, k);
    }
    digital_choice choice;
    Eigen::MatrixXcd filtered = scaled; // (I + A A^H)^-1 H
    for (int i = 0; i < std::min(settings.streams, channel.cols()); ++i) {
        int best = -1;
        double best_merit = settings.exact_streams ? -1 : 0;
        for (int k = 0; k < channel.cols(); ++k) {
            const double merit = value_for(settings.user_weights, k) *
                                 std::log1p(scaled.col(k).dot(filtered.col(k)).real());
            if (merit > best_merit &&
                std::count(choice.users.begin(), choice.users.end(), k) == 0) {
                best = k;
                best_merit = merit;
            }
        }
        if (best < 0)
            break;
        choice.users.push_back(best);
        const Eigen::VectorXcd beam = filtered.col(best);
        filtered -= beam * (scaled.col(best).adjoint() * filtered).eval() /
                    (1 + scaled.col(best).dot(beam).real());
    }
    choice.beams = filtered;
    for (const int k : choice.users)
        choice.rate -=
            std::log2(std::max(1 - scaled.col(k).dot(filtered.col(k)).real(), 1e-15));
    return choice;
}

} // namespace

allocation solve(const complex_matrix& channel,
                 double noise_power_dbm,
                 const solver_settings& settings,
                 const solve_options& options)
{
    const auto began = std::chrono::steady_clock::now();
    model::check_channel(channel, noise_power_dbm);
    settings.validate(channel.rows(), channel.cols());
    const digital_choice choice = choose(channel, noise_power_dbm, settings);

    allocation result;
    result.users = choice.users;
    std::sort(result.users.begin(), result.users.end());
    result.power_fraction.resize(channel.cols());
    for (const int k : result.users)
        result.power_fraction[k] = 1;
    for (int k = 0; k < channel.cols(); ++k)
        result.max_power_dbm.push_back(value_for(settings.max_power_dbm, k));
    result.phases = real_matrix(channel.rows(), settings.chains);
    std::mt19937 random(settings.seed);
    const int users = int(choice.users.size());
    for (int m = 0; m < channel.rows(); ++m)
        for (int s = 0; s < settings.chains; ++s)
            result.phases(m, s) =
                (users > 0 ? std::arg(choice.beams(m, choice.users[s % users])) : 0) +
                (s < users ? 0 : random() * 0x1p-31 - 1);
    result.wiring = settings.wiring;
    for (const double bits : solver::bit_budget(settings).uniform()) {
        result.bits.push_back(int(bits));
        result.adc_power_w += solver::adc_power_w(settings, bits);
    }
    result.quantizer = settings.quantizer;
    result.distortion = settings.distortion;
    model::predict(result, channel, noise_power_dbm, settings.digital_combiner);
    for (const double sinr_db : result.sinr_db)
        result.bits_per_symbol.push_back(
            model::bits_per_symbol(std::pow(10.0, sinr_db / 10), settings.target_ber));
    result.bits_per_joule = result.sum_rate * settings.sample_rate / result.adc_power_w;
    if (options.trace)
        options.trace->push_back(
            { 0, result.sum_rate, 0, result.sum_rate * std::log(2.0) });
    result.solve_ms = std::chrono::duration<double, std::milli>(
                          std::chrono::steady_clock::now() - began)
                          .count();
    return result;
}

double digital_sum_rate(const complex_matrix& channel,
                        double noise_power_dbm,
                        int streams,
                        const std::vector<double>& max_power_dbm)
{
    model::check_channel(channel, noise_power_dbm);
    solver_settings settings;
    settings.chains = settings.streams = 1;
    settings.max_power_dbm = max_power_dbm;
    settings.validate(channel.rows(), channel.cols());
    settings.streams = streams;
    return choose(channel, noise_power_dbm, settings).rate;
}

} // namespace gr::aradc
