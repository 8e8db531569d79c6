// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/sounder.h"

#include "phy/base_station/sounding_noise.h"

#include <algorithm>

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;

// A user in step leaves little of its pilots unexplained; one that is not leaves most.
constexpr double least_fit = 0.6;
constexpr int most_sounding_refits = 2;

//! Whether the channel differs across the band, by more than a delay and than noise.
bool is_selective(const pilot_fit& fit)
{
    const double total = fit.spatial.squaredNorm();
    const double flat = fit.spatial.col(0).squaredNorm() *
                        std::pow(fit.mean.row(0).cwiseAbs2().cwiseSqrt().sum(), 2) /
                        (fit.mean.row(0).squaredNorm() * double(fit.mean.cols()));
    return total - flat >
           std::max(0.02 * total, 2 * noise_edge(double(fit.spatial.rows()), 2, 0.5));
}

complex_matrix to_matrix(const MatrixXcd& values)
{
    complex_matrix result(int(values.rows()), int(values.cols()));
    MatrixXcd::Map(result.data(), values.cols(), values.rows()) = values.transpose();
    return result;
}

} // namespace

sounder::sounder(const ofdm_frame& frame, workers& team)
    : d_team(team),
      d_delays(frame),
      d_grid(frame.settings().sounding_symbols,
             frame.settings().subcarriers,
             frame.candidates()),
      d_sweep(frame),
      d_detector(frame, pilot_pattern(d_delays, d_grid, 0), d_sweep.rows())
{
    d_candidates.reserve(frame.candidates());
    for (int user = 0; user < frame.candidates(); ++user)
        d_candidates.push_back({ pilot_pattern(d_delays, d_grid, user) });
}

void sounder::forget()
{
    for (candidate& user : d_candidates) {
        user.history = {};
        user.heard_before = false;
    }
}

//! What turns a fit's spatial part into a channel: the pilots' whole amplitude.
double sounder::pilot_amplitude(int user, const resource_grid& slot) const
{
    return std::sqrt(d_candidates[user].pattern.size()) * d_grid.amplitude(user) *
           std::pow(10, slot.given.max_power_dbm[user] / 20);
}

void sounder::detect_and_fit(int user,
                             const resource_grid& slot,
                             double noise_level,
                             workspace& own)
{
    candidate& who = d_candidates[user];
    auto& sets = d_sweep.sets();
    who.residual.resize(d_sweep.rows(), who.pattern.size());
    for (int set = 0; set < int(sets.size()); ++set)
        sets[set].pilots.pick(who.pattern, who.residual, set * d_sweep.rows_per_set());
    const auto peak = d_detector.detect(
        who, d_sweep, pilot_amplitude(user, slot), noise_level, own.fitter);
    who.heard = peak.has_value();
    if (peak)
        who.fit = own.fitter.fit(who.residual, who.pattern, *peak);
    for (int set = 0; set < int(sets.size()); ++set)
        sets[set].pilots.set_residual(
            who.pattern, who.residual, set * d_sweep.rows_per_set());
}

// Interference from elsewhere is whitened away, but not what comes from the user's own
// direction: all that it sends outside the FFT window or its subcarriers.
double sounder::explained_share(const candidate& user) const
{
    const int rows = d_sweep.rows_per_set();
    const VectorXcd strongest = user.fit.spatial.col(0);
    double over_model = 0;
    int first = 0;
    for (const beam_set& set : d_sweep.sets()) {
        const VectorXcd outputs =
            set.pilots.coordinates().backward * strongest.segment(first, rows);
        over_model += (set.model.forward * outputs).squaredNorm();
        first += rows;
    }
    const double left =
        energy_along(strongest.normalized(), user.residual, 0) / strongest.squaredNorm();
    const double share =
        1 / (1 + std::max(0.0, left - 1.5 * user.pattern.size() / over_model));
    return std::isfinite(share) ? share : 0;
}

estimate sounder::measured_step(const candidate& user) const
{
    // Noise in the direction of the signal makes the step less certain.
    const double energy = std::max(user.fit.spatial.squaredNorm() - d_sweep.rows(), 1.0);
    return { user.fit.step,
             (1 + d_sweep.rows() / energy) /
                 (2 * energy * std::pow(user.pattern.duration(), 2)) };
}

sounded_user sounder::describe(const candidate& user, const resource_grid& slot) const
{
    sounded_user seen{ true,
                       slot.arrival(user.fit.delay),
                       slot.carrier_offset(user.fit.step),
                       explained_share(user) };
    const double uncertain =
        4 * slot.carrier_offset(std::sqrt(measured_step(user).variance));
    seen.in_step = seen.fit > least_fit && std::abs(seen.carrier_offset) <
                                               max_followed_carrier_offset + uncertain;
    return seen;
}

//! Beamspace x rank: the user's spatial components, for spectra of unit mean power.
MatrixXcd sounder::components(int user, const resource_grid& slot)
{
    candidate& who = d_candidates[user];
    const pilot_fit& fit = who.fit;
    const estimate step = who.history.add_step(measured_step(who));

    const double scale = 1 / pilot_amplitude(user, slot);
    const Eigen::VectorXd variance =
        (scale * scale * d_sweep.beam_variance()).cwiseMax(1e-100);
    MatrixXcd beams =
        scale *
        d_sweep.to_beams(fit.spatial, d_sweep.consistent_step(fit.spatial.col(0), step));
    beams.col(0) = who.history.add_signature(beams.col(0), variance);
    for (int i = 1; i < fit.rank(); ++i)
        beams.col(i) = denoise(beams.col(i), variance);
    return beams;
}

sounding sounder::sound(const resource_grid& slot)
{
    d_sweep.read(slot, d_grid, d_team);
    const int candidates = int(d_candidates.size());
    sounding_noise noise(d_sweep, d_candidates);
    int round = 0;
    do
        d_team.run(candidates, [&](int user, workspace& own) {
            detect_and_fit(user, slot, noise.level(), own);
        });
    while (noise.measure(round++ < most_sounding_refits));
    d_sweep.update_maps();

    std::vector<model::delay_profile> profiles;
    for (const candidate& user : d_candidates)
        if (user.heard && is_selective(user.fit))
            profiles.push_back(user.fit.profile);
    const bool selective = !profiles.empty();
    if (selective)
        d_frequencies = model::response_size(profiles, d_frequencies);
    const int antennas = slot.frame.antennas();
    sounding result;
    result.channel = complex_matrix(antennas, candidates);
    result.response.resize(selective ? d_frequencies : 1, result.channel);
    result.users.resize(candidates);
    d_team.run(candidates, [&](int user, workspace& /*own*/) {
        candidate& who = d_candidates[user];
        who.heard_before = who.heard;
        if (!who.heard)
            return;
        result.users[user] = describe(who, slot);
        if (!result.users[user].in_step)
            return;
        const pilot_fit& fit = who.fit;
        const MatrixXcd spatial = d_sweep.to_antennas(components(user, slot));
        if (!spatial.allFinite()) {
            result.users[user] = {};
            return;
        }
        const auto subcarriers = int(fit.mean.cols());
        const auto set_column = [&](complex_matrix& to, const VectorXcd& values) {
            for (int antenna = 0; antenna < antennas; ++antenna)
                to(antenna, user) = values(antenna);
        };
        set_column(result.channel, spatial.col(0));
        for (int i = 0; selective && i < d_frequencies; ++i) {
            const int subcarrier = (2 * i + 1) * subcarriers / (2 * d_frequencies);
            set_column(result.response[i],
                       spatial * fit.mean.col(subcarrier) *
                           std::sqrt(who.pattern.size()));
        }
    });
    if (!selective)
        result.response[0] = result.channel;
    const MatrixXcd interference = interference_at_antennas(
        noise.interference_parts(slot.noise.power), d_sweep, slot);
    if (interference.allFinite())
        result.interference = to_matrix(interference);
    return result;
}

} // namespace gr::aradc::phy
