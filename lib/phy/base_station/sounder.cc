// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/sounder.h"

#include "kernels/columnwise.h"
#include "phy/base_station/thresholds.h"

#include <algorithm>
#include <numeric>

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;

// A user in step leaves little of its pilots unexplained; one that is not leaves most.
constexpr double least_fit = 0.6;
constexpr int most_refits = 2;
constexpr int response_frequencies = 16;
// Leakage between subcarriers and phase noise stay below this share of a signal.
constexpr double most_leakage = 0.01;

/*!
 * Cuts pilots that are far louder than the user's others down to size, and returns the
 * mean of the squared weights. The harmonics of a strong user's few tones are such
 * outliers, and would pass a threshold that is set for Gaussian noise.
 */
double limit_outliers(split_floats& seen, double level)
{
    kernels::plane<float> energy;
    kernels::column_energy(energy, seen, 0, seen.rows());
    std::vector<float> sorted(energy[0], energy[0] + seen.cols());
    const auto median = sorted.begin() + (seen.cols() - 1) / 2;
    std::nth_element(sorted.begin(), median, sorted.end());
    const double limit =
        std::max(double(*median), level*(seen.rows() + 2 * std::sqrt(seen.rows()) + 2));
    split_floats weights(1, seen.cols());
    double sum = 0;
    for (int i = 0; i < seen.cols(); ++i) {
        weights.re[0][i] = energy[0][i] > limit ? float(limit / energy[0][i]) : 1;
        sum += std::pow(weights.re[0][i], 2);
    }
    kernels::scale_columns(seen, 0, seen, weights);
    return sum / seen.cols();
}

//! The energy of filter^H y, over the columns y of \p values from the row \p first on.
double energy_along(const VectorXcd& filter, const split_floats& values, int first)
{
    VectorXcd padded = VectorXcd::Zero(values.rows());
    padded.segment(first, filter.size()) = filter;
    split_floats along;
    kernels::multiply(along, to_split(padded), values, kernels::left_as::adjoint);
    return energy_of(along);
}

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
      d_excess(frame.beam_sets())
{
    d_candidates.reserve(frame.candidates());
    for (int user = 0; user < frame.candidates(); ++user)
        d_candidates.push_back({ pilot_pattern(d_delays, d_grid, user) });
    // Each of the two tests has half of the chance.
    d_threshold = energy_threshold(d_sweep.rows(),
                                   false_alarm / 2 /
                                       search_cells(frame, d_candidates[0].pattern, 1));
}

void sounder::forget()
{
    for (candidate& user : d_candidates) {
        user.history = {};
        user.heard_before = false;
    }
}

//! What turns a fit's spatial part into a channel: the pilots' whole amplitude.
double sounder::pilot_amplitude(int user, const received_slot& slot) const
{
    return std::sqrt(d_candidates[user].pattern.size()) * d_grid.amplitude(user) *
           std::pow(10, slot.given.max_power_dbm[user] / 20);
}

std::optional<pilot_peak>
sounder::detect(int user, const received_slot& slot, workspace& own) const
{
    const candidate& who = d_candidates[user];
    split_floats limited = who.residual;
    const double weight = limit_outliers(limited, d_level);
    const pilot_peak blind = own.fitter.search(limited, who.pattern, 1);
    // One user's pilots can have more noise than all have in the mean, such as the
    // leakage from a neighbour. Much more is a user with many paths.
    const double rest = (energy_of(limited) - blind.energy) / weight /
                        ((who.pattern.size() - 1.0) * limited.rows());
    const double level = weight * std::clamp(rest, d_level, 2 * d_level);
    if (blind.energy > level * d_threshold)
        return blind;
    if (who.history.empty())
        return std::nullopt;

    const VectorXcd expected =
        d_sweep.to_rows(who.history.signature(), who.history.step()) *
        pilot_amplitude(user, slot);
    split_floats along;
    kernels::multiply(
        along, to_split(expected.normalized()), limited, kernels::left_as::adjoint);
    const pilot_peak guided = own.fitter.search(along, who.pattern, 1);
    const double strict = std::log(guided.cells / (false_alarm / 2));
    // Only a user too weak to pass every time is given the benefit of the doubt.
    const double threshold = who.heard_before
                                 ? std::clamp(expected.squaredNorm() / 8,
                                              std::log(guided.cells / lingering),
                                              strict)
                                 : strict;
    const double own_rest =
        (energy_of(along) - guided.energy) / (who.pattern.size() - 1.0);
    if (guided.energy > std::max(level, own_rest / 1.5) * threshold)
        return guided;
    return std::nullopt;
}

void sounder::detect_and_fit(int user, const received_slot& slot, workspace& own)
{
    candidate& who = d_candidates[user];
    auto& sets = d_sweep.sets();
    who.residual.resize(d_sweep.rows(), who.pattern.size());
    for (int set = 0; set < int(sets.size()); ++set)
        sets[set].pilots.pick(who.pattern, who.residual, set * d_sweep.rows_per_set());
    const auto peak = detect(user, slot, own);
    who.heard = peak.has_value();
    if (peak)
        who.fit = own.fitter.fit(who.residual, who.pattern, *peak);
    for (int set = 0; set < int(sets.size()); ++set)
        sets[set].pilots.set_residual(
            who.pattern, who.residual, set * d_sweep.rows_per_set());
}

//! Sets d_excess from the residuals. Returns whether the noise was not as assumed, and is
//! now whitened anew.
bool sounder::measure_noise(bool may_refine)
{
    const int rows = d_sweep.rows_per_set();
    const double count = d_sweep.sets()[0].pilots.residuals().rows();
    double freedom = count;
    for (const candidate& user : d_candidates)
        freedom -= user.heard ? user.fit.parameters() / d_sweep.rows() : 0;
    freedom = std::max(freedom, count / 4);
    const double edge = noise_edge(rows, freedom, 3) / freedom;

    bool changed = false;
    double level = 0;
    for (std::size_t index = 0; index < d_excess.size(); ++index) {
        beam_set& set = d_sweep.sets()[index];
        MatrixXcd scatter = scatter_matrix(set.pilots.residuals()) / freedom;
        level += scatter.trace().real() / d_sweep.rows();
        MatrixXcd probe = scatter;
        if (!(take_strongest(probe, edge).value > edge))
            continue;
        scatter = transformed(
            product(set.model.forward, set.pilots.coordinates().backward), scatter);
        MatrixXcd noise = MatrixXcd::Identity(rows, rows);
        d_excess[index].clear();
        for (int found = 0; found < rows; ++found) {
            const eigenpair excess = take_strongest(scatter, edge);
            if (!(excess.value > 0.9 * edge))
                break;
            noise += (excess.value - 1) * product(excess.vector, excess.vector.adjoint());
            d_excess[index].push_back(excess);
        }
        if (may_refine)
            set.pilots.whiten(set.model.refined(noise));
        changed = true;
    }
    // A level that is a little too high for the model only calls for a higher threshold.
    const bool raised = !changed && level > 1.1 * d_level;
    if (may_refine && raised)
        d_level = level;
    return may_refine && (changed || raised);
}

std::vector<interference_part> sounder::interference_parts(double noise_power) const
{
    const int rows = d_sweep.rows_per_set();
    std::vector<interference_part> parts;
    for (int index = 0; index < int(d_excess.size()); ++index) {
        const beam_set& set = d_sweep.sets()[index];
        for (const eigenpair& excess : d_excess[index]) {
            const VectorXcd on_outputs =
                adjoint_product(set.model.forward, excess.vector);
            const VectorXcd filter =
                adjoint_product(set.pilots.coordinates().backward, on_outputs);
            std::vector<double> levels;
            double signal = 0;
            for (const candidate& user : d_candidates) {
                levels.push_back(energy_along(filter, user.residual, index * rows) /
                                 user.pattern.size());
                if (user.heard)
                    signal += adjoint_product(
                                  user.fit.spatial.middleRows(index * rows, rows), filter)
                                  .squaredNorm() /
                              set.pilots.residuals().rows();
            }
            // What a fit misses lies on that user's pilots alone, and interference on
            // all.
            std::sort(levels.begin(), levels.end());
            levels.resize(levels.size() - std::min<std::size_t>(2, levels.size() / 2));
            const double level = std::accumulate(levels.begin(), levels.end(), 0.0) /
                                 double(levels.size());
            const double thermal =
                noise_power * on_outputs.dot(set.chains.thermal * on_outputs).real();
            // At worst the chains' distortions are fully correlated.
            const double distortion = std::pow(
                on_outputs.cwiseAbs().dot(set.chains.distortion(set.power).cwiseSqrt()),
                2);
            if (level > 2 * thermal + distortion + most_leakage * signal)
                parts.push_back(
                    { index,
                      set.model.backward * excess.vector * std::sqrt(excess.value - 1) });
        }
    }
    return parts;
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

sounded_user sounder::describe(const candidate& user, const received_slot& slot) const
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
MatrixXcd sounder::components(int user, const received_slot& slot)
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

sounding sounder::sound(const received_slot& slot)
{
    d_sweep.read(slot, d_team);
    d_level = 1;
    for (auto& excess : d_excess)
        excess.clear();
    const int candidates = int(d_candidates.size());
    int round = 0;
    do
        d_team.run(candidates,
                   [&](int user, workspace& own) { detect_and_fit(user, slot, own); });
    while (measure_noise(round++ < most_refits));
    d_sweep.update_maps();

    const bool selective =
        std::any_of(d_candidates.begin(), d_candidates.end(), [](const candidate& user) {
            return user.heard && is_selective(user.fit);
        });
    const int antennas = slot.frame.antennas();
    sounding result;
    result.channel = complex_matrix(antennas, candidates);
    result.response.resize(selective ? response_frequencies : 1, result.channel);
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
        for (int i = 0; selective && i < response_frequencies; ++i) {
            const int subcarrier = (2 * i + 1) * subcarriers / (2 * response_frequencies);
            set_column(result.response[i],
                       spatial * fit.mean.col(subcarrier) *
                           std::sqrt(who.pattern.size()));
        }
    });
    if (!selective)
        result.response[0] = result.channel;
    const MatrixXcd interference =
        interference_at_antennas(interference_parts(slot.noise.power), d_sweep, slot);
    if (interference.allFinite())
        result.interference = to_matrix(interference);
    return result;
}

} // namespace gr::aradc::phy
