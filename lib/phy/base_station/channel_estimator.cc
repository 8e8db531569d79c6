// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/channel_estimator.h"

#include "phy/base_station/noise_bands.h"
#include "phy/base_station/thresholds.h"

#include <algorithm>

namespace gr::aradc::phy {
namespace {

using Eigen::ArrayXd;
using Eigen::MatrixXcd;

constexpr int most_channel_refits = 2;
constexpr double false_detection = 1e-7; // for each user and slot

//! The chance that \p peak is a user's and not the largest of the noise's.
double credibility(const pilot_peak& peak, int rows)
{
    const double ratio = std::max(1.0, peak.energy / rows);
    // A fraction of the cells are independent, which the likelihood ratio has to beat.
    const double evidence = rows * (ratio - 1 - std::log(ratio));
    return std::max(0.05, 1 / (1 + peak.cells * std::exp(-evidence)));
}

/*!
 * As much of each pilot symbol's own phase as is not noise, which is then taken out of
 * \p residual. \p error becomes the variance of the phase between the pilots.
 */
ArrayXd follow_phase(const pilot_fit& fit,
                     const pilot_pattern& pattern,
                     split_floats& residual,
                     double& error)
{
    const int symbols = pattern.symbols();
    const split_floats spatial = to_split(fit.spatial);
    const ArrayXd strength = fit.spatial.colwise().squaredNorm();
    split_floats along;
    kernels::multiply(along, spatial, residual, kernels::left_as::adjoint);
    Eigen::ArrayXcd agreement = Eigen::ArrayXcd::Zero(symbols);
    ArrayXd energy = ArrayXd::Zero(symbols);
    for (int row = 0; row < fit.rank(); ++row)
        for (int i = 0; i < pattern.size(); ++i) {
            const int symbol = pattern.pilots()[i].symbol;
            agreement(symbol) += std::conj(fit.on_pilots(row, i)) * along(row, i);
            energy(symbol) += strength(row) * std::norm(fit.on_pilots(row, i));
        }
    ArrayXd wander = (agreement + energy).arg();

    // A phase measured with the energy E has the variance 1 / 2E.
    const double excess = (2 * energy * wander.square()).sum() - 2 * symbols;
    error = 0;
    if (!(excess > 0))
        return ArrayXd::Zero(symbols);
    const double spread = excess / (2 * energy.sum());
    wander *= spread * 2 * energy / (spread * 2 * energy + 1);

    // What a straight line between two pilots misses shows in the second differences. The
    // share is 1/12 for a random walk, and 5/18 for white noise.
    for (int symbol = 2; symbol < symbols; ++symbol)
        error +=
            std::pow(wander(symbol) - 2 * wander(symbol - 1) + wander(symbol - 2), 2) /
            (6 * (symbols - 2));

    Eigen::ArrayXcf change(symbols);
    for (int symbol = 0; symbol < symbols; ++symbol)
        change(symbol) = sample(1.0 - std::polar(1.0, wander(symbol)));
    for (int row = 0; row < fit.rank(); ++row)
        for (int i = 0; i < pattern.size(); ++i)
            along.set(row, i, fit.on_pilots(row, i) * change(pattern.pilots()[i].symbol));
    kernels::multiply(residual, spatial, along, kernels::left_as::is, kernels::into::add);
    return wander;
}

} // namespace

Eigen::VectorXd slot_channel::noise_power() const
{
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(noise.front().covariance.rows());
    double subcarriers = 0;
    for (const noise_band& band : noise) {
        sum += double(band.subcarriers.size()) * band.covariance.diagonal().real();
        subcarriers += double(band.subcarriers.size());
    }
    return sum / subcarriers;
}

channel_estimator::channel_estimator(const ofdm_frame& frame, workers& team)
    : d_team(team),
      d_delays(frame),
      d_grids(frame.settings().pilot_symbols, frame.settings().subcarriers)
{
}

void channel_estimator::fit_user(int stream, int spacing, workspace& own)
{
    const pilot_pattern& pattern = d_patterns[stream];
    fitted_user& user = d_users[stream];
    user.residual.resize(d_pilots.rows(), pattern.size());
    d_pilots.pick(pattern, user.residual, 0);
    user.peak = own.fitter.search(user.residual, pattern, spacing);
    user.fit = own.fitter.fit(user.residual, pattern, user.peak);
    user.wander = follow_phase(user.fit, pattern, user.residual, user.wander_error);
    d_pilots.set_residual(pattern, user.residual, 0);

    const Eigen::VectorXd unit = Eigen::VectorXd::Ones(d_pilots.rows());
    for (auto component : user.fit.spatial.colwise())
        component = credibility(user.peak, d_pilots.rows()) * denoise(component, unit);
}

user_channel channel_estimator::describe(int stream,
                                         const resource_grid& slot,
                                         const std::vector<int>& positions) const
{
    const pilot_pattern& pattern = d_patterns[stream];
    const fitted_user& found = d_users[stream];
    const pilot_fit& fit = found.fit;
    const double spacing = positions[1] - positions[0];
    const double amplitude =
        std::sqrt(double(pattern.symbols()) * double(fit.mean.cols()) / pattern.size());

    user_channel user;
    user.spatial = product(d_pilots.coordinates().backward, fit.spatial) / amplitude;
    user.mean = fit.mean;
    user.slope = fit.slope / (pattern.duration() * spacing);
    user.gain_error =
        (fit.paths - 0.5) / std::max(fit.spatial.squaredNorm(), 1.0) + found.wander_error;
    user.carrier_offset = slot.carrier_offset(fit.step / spacing);
    user.arrival = slot.arrival(fit.delay);

    // The wander is joined by straight lines, and holds beyond the ends.
    const int last = pattern.symbols() - 1;
    for (int symbol = 0; symbol < slot.frame.settings().slot_symbols; ++symbol) {
        const double at = (symbol - positions[0]) / spacing;
        const double inside = std::clamp(at, 0.0, double(last));
        const int before = std::min(int(inside), last - 1);
        const double share = inside - before;
        user.phases.push_back(float(fit.step * (at - pattern.middle()) +
                                    (1 - share) * found.wander(before) +
                                    share * found.wander(before + 1)));
    }
    return user;
}

slot_channel channel_estimator::estimate(const resource_grid& slot,
                                         const Eigen::VectorXd& power)
{
    const int streams = int(slot.given.users.size());
    const int rows = slot.chains.size();
    const std::vector<int>& positions = slot.pilot_symbols;
    const int symbols = int(positions.size());
    if (int(d_patterns.size()) != streams) {
        d_patterns.clear();
        for (int stream = 0; stream < streams; ++stream)
            d_patterns.emplace_back(d_delays, d_grids.for_users(streams), stream);
        d_users.resize(streams);
    }
    d_pilots.read(slot, d_grids.for_users(streams), positions, slot.chains, d_team);

    // A model of the noise serves to fit the channel. What the fit leaves is the real
    // noise, and if that is much more, the fit is made again.
    const MatrixXcd model = slot.chains.noise(slot.noise.power, power);
    bool as_modelled = slot.noise.interference.size() == 0;
    whitening coordinates(as_modelled ? model : model + slot.noise.interference);
    const split_floats& residuals = d_pilots.residuals();
    const double count = residuals.cols();
    MatrixXcd scatter;
    for (int round = 0; round <= most_channel_refits; ++round) {
        d_pilots.whiten(coordinates);
        d_team.run(streams, [&](int stream, workspace& own) {
            fit_user(stream, positions[1] - positions[0], own);
        });
        scatter = scatter_matrix(residuals) / count;
        if (round == most_channel_refits || !(scatter.trace().real() > 2 * rows))
            break;
        coordinates = coordinates.refined(shrunk(scatter, count));
        as_modelled = false;
    }

    slot_channel channel;
    channel.middle = (positions.front() + positions.back()) / 2.0;
    const double level = std::max(1.0, scatter.trace().real() / rows);
    const double threshold =
        level * energy_threshold(rows, false_detection / d_users[0].peak.cells);
    double fitted = 0; // in each row
    for (int stream = 0; stream < streams; ++stream) {
        channel.users.push_back(describe(stream, slot, positions));
        channel.detected |= d_users[stream].peak.energy > threshold;
        fitted += d_users[stream].fit.parameters() / rows;
    }

    // Whitening hides the interference whose spectrum is wanted, so it is put back.
    split_floats coloured;
    if (!as_modelled) {
        const MatrixXcd back =
            model.diagonal().real().cwiseSqrt().cwiseInverse().asDiagonal() *
            coordinates.backward;
        kernels::multiply(coloured, to_split(back), residuals);
    }
    const auto groups = group_by_noise(
        as_modelled ? residuals : coloured, d_pilots.subcarriers(), symbols);
    for (const std::vector<int>& subcarriers : groups) {
        // The fit takes some noise out of the pilots, and puts as much into the data.
        const MatrixXcd own =
            groups.size() == 1
                ? scatter
                : mean_scatter(residuals, d_pilots.subcarriers(), subcarriers);
        const MatrixXcd noise = (shrunk(own, double(subcarriers.size()) * symbols) +
                                 fitted / count * shrunk(scatter, count)) /
                                std::max(1 - fitted / count, 0.1);
        channel.noise.push_back(
            { subcarriers, transformed(coordinates.backward, noise) });
    }
    return channel;
}

} // namespace gr::aradc::phy
