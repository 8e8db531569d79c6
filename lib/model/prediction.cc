// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/prediction.h"

#include "kernels/dense.h"
#include "model/dbm.h"
#include "model/distortion.h"
#include "model/mmse.h"
#include "model/phases.h"

#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/solver.h>

#include <Eigen/LU>

#include <limits>

namespace gr::aradc {

namespace {

using Eigen::MatrixXcd;
using row_major = Eigen::Matrix<std::complex<double>, -1, -1, Eigen::RowMajor>;

MatrixXcd to_eigen(const complex_matrix& values)
{
    return Eigen::Map<const row_major>(values.data(), values.rows(), values.cols());
}

complex_matrix from_eigen(const MatrixXcd& values)
{
    complex_matrix result(int(values.rows()), int(values.cols()));
    Eigen::Map<row_major>(result.data(), result.rows(), result.cols()) = values;
    return result;
}

MatrixXcd to_eigen(const kernels::split_complex<double>& values)
{
    return MatrixXcd::NullaryExpr(
        values.rows(), values.cols(), [&](Eigen::Index row, Eigen::Index col) {
            return values(int(row), int(col));
        });
}

//! G = Phi^H A and C = G G^H + noise Phi^H Phi, in milliwatts.
std::pair<MatrixXcd, MatrixXcd> before_adcs(const allocation& given,
                                            const complex_matrix& channel,
                                            double noise_power_dbm)
{
    const int antennas = given.antennas();
    const int chains = given.chains();
    const int users = int(given.users.size());
    const double noise = std::pow(10.0, noise_power_dbm / 10);

    kernels::plane<double> wired(antennas, chains);
    kernels::plane<double> phases(antennas, chains);
    model::mark_wired(wired, given.wiring);
    for (int m = 0; m < antennas; ++m)
        std::transform(
            &given.phases(m, 0), &given.phases(m, 0) + chains, phases[m], model::reduced);
    kernels::split_complex<double> combiner;
    polar(combiner, wired, phases);

    kernels::split_complex<double> arriving(antennas, users); // against unit noise
    for (int i = 0; i < users; ++i) {
        const int k = given.users[i];
        const double amplitude =
            std::sqrt(given.power_fraction[k] *
                      std::pow(10.0, given.max_power_dbm[k] / 10) / noise);
        for (int m = 0; m < antennas; ++m)
            arriving.set(m, i, amplitude * channel(m, k));
    }

    kernels::split_complex<double> gains; // their adjoint
    kernels::split_complex<double> covariance;
    multiply(gains, arriving, combiner, kernels::left_as::adjoint);
    multiply(covariance, combiner, combiner, kernels::left_as::adjoint);
    multiply(covariance, gains, gains, kernels::left_as::adjoint, kernels::into::add);
    return { std::sqrt(noise) * to_eigen(gains).adjoint(), noise * to_eigen(covariance) };
}

//! Adds to the lower triangle of C the covariance of the distortion, its gain undone.
void add_distortion(MatrixXcd& covariance, const allocation& given)
{
    const Eigen::VectorXd rms = covariance.diagonal().real().cwiseSqrt();
    for (int s = 0; s < given.chains(); ++s)
        covariance(s, s) *=
            1 + model::distortion_ratio(given.quantizer, given.distortion, given.bits[s])
                    .value;
    if (!model::is_correlated(given.quantizer, given.distortion))
        return;

    std::vector<const model::distortion_series*> series;
    series.reserve(given.bits.size());
    for (const int bits : given.bits)
        series.push_back(
            &model::distortion_series::of(given.quantizer, std::max(bits, 1)));
    for (int t = 0; t < given.chains(); ++t) {
        for (int s = t + 1; s < given.chains(); ++s) {
            const double scale = rms(s) * rms(t);
            if (scale < std::numeric_limits<double>::min())
                continue;
            const double over_scale = 1 / scale;
            const auto of_rails = [&](double part) {
                return scale * series[s]->covariance(*series[t], part * over_scale).value;
            };
            auto& entry = covariance(s, t);
            entry += std::complex(of_rails(entry.real()), of_rails(entry.imag()));
        }
    }
}

} // namespace

void model::check_channel(const complex_matrix& channel, double noise_power_dbm)
{
    in_range("antennas", channel.rows(), 1, max_antennas);
    in_range("candidates", channel.cols(), 1, max_candidates);
    checked_dbm("noise_power_dbm", noise_power_dbm);
    for (const auto& value : channel.values()) {
        if (std::abs(value.real()) + std::abs(value.imag()) < 1e30)
            continue;
        const auto index = &value - channel.data();
        throw std::invalid_argument(
            "the channel must be finite and below 1e30, and is not at antenna " +
            std::to_string(index / channel.cols()) + ", user " +
            std::to_string(index % channel.cols()));
    }
}

void model::predict(allocation& target,
                    const complex_matrix& channel,
                    double noise_power_dbm,
                    bool whiten)
{
    const int chains = target.chains();
    auto [gains, covariance] = before_adcs(target, channel, noise_power_dbm);
    add_distortion(covariance, target);

    Eigen::VectorXd adc_gain(chains);
    for (int s = 0; s < chains; ++s)
        adc_gain(s) = quantizer_gain(target.quantizer, target.distortion, target.bits[s]);
    gains = adc_gain.asDiagonal() * gains;
    covariance = adc_gain.asDiagonal() * covariance * adc_gain.asDiagonal();

    if (target.digital_combiner_applied && !target.digital_combiner.empty()) {
        const MatrixXcd applied = to_eigen(target.digital_combiner);
        const MatrixXcd whole = covariance.selfadjointView<Eigen::Lower>();
        gains = applied.adjoint() * gains;
        covariance = applied.adjoint() * MatrixXcd(whole * applied);
    } else if (whiten) {
        target.digital_combiner = from_eigen(whitener(covariance));
    }

    const mmse_filter filter = mmse(gains, covariance);
    target.weights = from_eigen(filter.weights);
    target.sinr_db.clear();
    target.sum_rate = 0;
    for (const double sinr : filter.sinr) {
        target.sinr_db.push_back(std::max(10 * std::log10(sinr), least_sinr_db));
        target.sum_rate += std::log1p(sinr) / std::log(2.0);
    }
}

allocation
evaluate(const allocation& given, const complex_matrix& channel, double noise_power_dbm)
{
    given.validate();
    model::check_channel(channel, noise_power_dbm);
    if (channel.rows() != given.antennas() || channel.cols() != given.candidates())
        throw std::invalid_argument("the channel is " + std::to_string(channel.rows()) +
                                    " x " + std::to_string(channel.cols()) +
                                    ", but the allocation is for " +
                                    std::to_string(given.antennas()) + " antennas and " +
                                    std::to_string(given.candidates()) + " candidates");
    if (given.max_power_dbm.empty() && !given.users.empty())
        throw std::invalid_argument("the allocation needs max_power_dbm to be evaluated");

    allocation result = given;
    model::predict(result, channel, noise_power_dbm, !given.digital_combiner.empty());
    if (given.sum_rate > 0)
        result.bits_per_joule *= result.sum_rate / given.sum_rate;
    return result;
}

complex_matrix beamformer_weights(const allocation& given)
{
    if (given.digital_combiner.empty() || given.digital_combiner_applied)
        return given.weights;
    const Eigen::PartialPivLU<MatrixXcd> factor(to_eigen(given.digital_combiner));
    const MatrixXcd weights = factor.solve(to_eigen(given.weights));
    if (!weights.allFinite())
        throw std::invalid_argument("digital_combiner must not be singular");
    return from_eigen(weights);
}

} // namespace gr::aradc
