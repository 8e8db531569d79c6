// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/noise_meter.h"

#include "phy/base_station/subspace.h"

#include <utility>

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;
using Eigen::VectorXd;

constexpr double least_noise_power = 1e-29;
// Noise alone passes for interference in about one slot of ten thousand.
constexpr double edge_margin = 2.5;
// Two measurements of one noise differ by less than this factor.
constexpr double agreement = 2;

//! Each chain's mean is left out, since no subcarrier lies on DC.
MatrixXcd covariance_in(const frame_segment& quiet, const resource_grid& slot)
{
    const int width = slot.frame.chains();
    kernels::split_complex<double> samples(quiet.length, slot.chains.size());
    for (int col = 0; col < samples.cols(); ++col) {
        const sample* chain =
            slot.samples + std::size_t(quiet.start) * width + slot.chains.numbers[col];
        const auto at = [&](int row) { return std::complex<double>(chain[row * width]); };
        std::complex<double> sum = 0;
        for (int row = 0; row < quiet.length; ++row)
            sum += at(row);
        const auto mean = sum / double(quiet.length);
        for (int row = 0; row < quiet.length; ++row)
            samples.set(row, col, at(row) - mean);
    }
    return scatter_of_rows(samples) / (quiet.length - 1);
}

//! Moves the directions that stand out of the others from the noise to the interference.
void find_interference(noise_estimate& noise, const chain_set& chains, int samples)
{
    const VectorXd power = noise.covariance.diagonal().real();
    const VectorXd distortion = chains.distortion(power);
    const whitening white(chains.noise(noise.power, power));
    MatrixXcd left = transformed(white.forward, noise.covariance);

    // What the thermal noise and the distortion should add to the trace of `left`.
    double thermal = noise.power * product(white.forward, chains.thermal)
                                       .cwiseProduct(white.forward.conjugate())
                                       .sum()
                                       .real();
    double distorted = white.forward.colwise().squaredNorm().dot(distortion);
    double rest = left.trace().real();
    const double expected = noise.power;
    for (int dimensions = chains.size(); dimensions > 1; --dimensions) {
        const double edge = noise_edge(dimensions, samples, edge_margin) / samples;
        const eigenpair found = take_strongest(left, edge * rest / (dimensions + edge));
        const VectorXcd filter = adjoint_product(white.forward, found.vector);
        const double own_thermal = expected * filter.dot(chains.thermal * filter).real();
        const double own_distortion = filter.cwiseAbs2().dot(distortion);
        thermal -= own_thermal;
        distorted -= own_distortion;
        rest -= found.value;
        // Chains that carry the same beam leave no other direction to compare with.
        if (!(thermal > 0.5 * own_thermal))
            return;
        const double floor = own_thermal * std::max(rest, 0.0) / thermal + own_distortion;
        if (!(found.value > edge * floor))
            return;

        const VectorXcd direction = white.backward * found.vector;
        if (noise.interference.size() == 0)
            noise.interference.setZero(chains.size(), chains.size());
        noise.interference +=
            (found.value - floor) * product(direction, direction.adjoint());
        // Under much distortion, this is no more than a bound.
        noise.power = expected * std::max(rest - distorted, 0.2 * rest) / thermal;
    }
}

noise_estimate measure_quiet(const resource_grid& slot)
{
    const chain_set& chains = slot.chains;
    const frame_segment quiet = slot.frame.segments(slot.number)[1];
    noise_estimate noise;
    noise.covariance = covariance_in(quiet, slot);
    const Eigen::ArrayXd gains = chains.gains;
    noise.power =
        std::max(least_noise_power,
                 (noise.covariance.diagonal().real().array() / gains).sum() /
                     (chains.thermal.diagonal().real().array() / gains.square()).sum());
    find_interference(noise, chains, quiet.length - 1);
    noise.power = std::max(least_noise_power, noise.power);
    return noise;
}

noise_estimate white_noise(double power, const chain_set& chains)
{
    return { power, power * chains.thermal, {} };
}

} // namespace

void noise_meter::read_head(const resource_grid& slot,
                            double kept,
                            bool in_lock,
                            bool intact)
{
    d_estimate = measure_quiet(slot);
    d_rise.reset();
    const double seen = d_estimate.power;
    if (seen < agreement * kept && kept < agreement * seen) {
        d_estimate.power = intact || !in_lock ? kept + 0.25 * (seen - kept) : kept;
        return;
    }
    // The body can hide a fall behind the ADCs' distortion, so one is believed at once
    // unless there is a sign of blanking.
    if (!in_lock || (seen < kept && intact && seen > least_noise_power))
        return;
    if (seen > kept)
        d_rise = d_estimate;
    d_estimate = white_noise(kept, slot.chains);
}

bool noise_meter::read_body(const chain_set& chains,
                            const VectorXd& power,
                            const VectorXd& unexplained)
{
    // The most noise that the body has room for. The distortion is known only roughly.
    const Eigen::ArrayXd room =
        (unexplained - chains.distortion(power)).cwiseMax(0.2 * unexplained);
    const double most = std::max(
        least_noise_power, (room / chains.thermal.diagonal().real().array()).mean());

    const bool has_risen = d_rise && d_rise->power < agreement * most;
    if (has_risen)
        d_estimate = *std::exchange(d_rise, std::nullopt);
    const bool has_less_noise = d_estimate.power > agreement * most;
    const bool has_less_interference =
        d_estimate.interference.size() > 0 &&
        d_estimate.interference.trace().real() > agreement * unexplained.sum();
    if (has_less_noise || has_less_interference)
        d_estimate = white_noise(has_less_noise ? most : d_estimate.power, chains);
    return has_risen || has_less_noise || has_less_interference;
}

} // namespace gr::aradc::phy
