// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/flush_to_zero.h"
#include "model/phases.h"
#include "model/prediction.h"
#include "solver/chain_choice.h"
#include "solver/codebook.h"
#include "solver/digital_array.h"
#include "solver/report.h"

#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/solver.h>

namespace gr::aradc {

namespace {

using namespace solver;

//! How many samples the last climb uses, if it has no deadline to keep.
constexpr int final_samples = 32;

//! With nobody to serve, the chains keep their bits, to hear whoever comes.
solution idle_solution(const solver_settings& settings, int antennas)
{
    const chain_sets sets(settings, antennas);
    solution idle{ sets.of_size(sets.most()), {} };
    idle.found.bits = bit_budget(settings, antennas, idle.active).uniform();
    return idle;
}

/*!
 * Sets the phases: in [0, 2 pi), exactly on the shifters' steps or the codebook's beams,
 * and 0 where there is no shifter. Chains without a user's beam look all round.
 */
void set_phases(allocation& result,
                const solution& best,
                const solver_settings& settings,
                int antennas)
{
    const int chains = settings.chains;
    const design& found = best.found;
    const int aimed = found.users.empty() ? 0 : int(best.active.size());
    result.phases = aimed < chains ? startup_allocation(antennas, chains, 1, 1).phases
                                   : real_matrix(antennas, chains);
    for (int m = 0; m < antennas; ++m)
        for (int s = 0; s < aimed; ++s)
            result.phases(m, best.active[s]) = found.phases[m][s];
    if (!settings.codebook.empty()) {
        for (int s = 0; s < chains; ++s)
            result.beams.push_back((2 * s + 1) * settings.codebook.rows() / (2 * chains));
        for (int s = 0; s < aimed; ++s)
            result.beams[best.active[s]] = found.beams[s];
    }

    const long steps = 1L << settings.phase_bits;
    const double step = model::full_turn / double(steps);
    for (int m = 0; m < antennas; ++m) {
        for (int s = 0; s < chains; ++s) {
            double& phase = result.phases(m, s);
            phase = model::wrapped(phase);
            if (!is_wired(settings.wiring, m, s, antennas, chains))
                phase = 0;
            else if (!result.beams.empty())
                phase = beam_phase(settings, result.beams[s], m);
            else if (steps > 1)
                phase = step * double(std::lround(phase / step) % steps);
        }
    }
}

allocation solve_once(const channel_samples& samples,
                      const solver_settings& settings,
                      effort& spent,
                      const solve_options& options)
{
    const scaled_channel channel(samples,
                                 settings,
                                 options.utility,
                                 settings.deadline_ms > 0 ? search_samples
                                                          : final_samples);
    if (const int predicted = model::predicted_samples(samples, settings.deadline_ms > 0);
        predicted > 1)
        spent.expect_samples(int(channel.arrivals.samples.size()), predicted);
    solution best;
    if (channel.candidates.empty()) {
        best = idle_solution(settings, channel.antennas);
    } else {
        const kernels::flush_to_zero flushing;
        best = best_solution(channel, settings, spent, options);
    }

    allocation result;
    result.power_fraction.resize(samples.soundings.front().front().cols());
    for (int i = 0; i < best.found.user_count(); ++i) {
        result.users.push_back(channel.candidates[best.found.users[i]].index);
        result.power_fraction[result.users.back()] =
            std::max(std::exp(2 * best.found.levels[i]),
                     settings.exact_streams ? settings.power_floor : 0);
    }
    std::sort(result.users.begin(), result.users.end());
    result.bits.resize(settings.chains);
    for (std::size_t s = 0; s < best.active.size(); ++s)
        result.bits[best.active[s]] = int(best.found.bits[s]);
    set_phases(result, best, settings, channel.antennas);
    complete(result, samples, settings);
    return result;
}

//! The weaker half of the users under min_sinr_db. The others may yet rise above it.
std::vector<int> too_weak(const allocation& found, double min_sinr_db)
{
    std::vector<int> lanes;
    for (int i = 0; i < int(found.users.size()); ++i)
        if (found.sinr_db[i] < min_sinr_db && found.users.size() > 1)
            lanes.push_back(i);
    std::stable_sort(lanes.begin(), lanes.end(), [&](int a, int b) {
        return found.sinr_db[a] < found.sinr_db[b];
    });
    lanes.resize((lanes.size() + 1) / 2);
    for (int& lane : lanes)
        lane = found.users[lane];
    return lanes;
}

//! Solves again, each time with fewer streams, until no user is under min_sinr_db.
allocation solve_above_threshold(const channel_samples& channel,
                                 solver_settings settings,
                                 effort& spent,
                                 solve_options options)
{
    effort part = spent.part(0.5);
    allocation result = solve_once(channel, settings, part, options);
    settings.user_weights.resize(result.candidates(), settings.user_weights.front());
    options.trace = nullptr;
    for (std::vector<int> weak;
         !(weak = too_weak(result, settings.min_sinr_db)).empty();) {
        for (const int user : weak)
            settings.user_weights[user] = 0;
        settings.streams = int(result.users.size() - weak.size());
        const allocation earlier = std::move(result);
        options.warm_start = &earlier;
        part = spent.part(0.4);
        result = solve_once(channel, settings, part, options);
    }
    return result;
}

} // namespace

allocation solve(const channel_samples& channel,
                 const solver_settings& settings,
                 const solve_options& options)
{
    effort spent(settings.deadline_ms, options.cancelled);
    model::check_channel(channel);
    const complex_matrix& sample = channel.soundings.front().front();
    settings.validate(sample.rows(), sample.cols());
    if (options.warm_start)
        options.warm_start->validate();

    allocation result = std::isfinite(settings.min_sinr_db)
                            ? solve_above_threshold(channel, settings, spent, options)
                            : solve_once(channel, settings, spent, options);
    result.stopped_at = spent.stopped_at();
    result.solve_ms = spent.elapsed_ms();
    return result;
}

allocation solve(const complex_matrix& channel,
                 double noise_power_dbm,
                 const solver_settings& settings,
                 const solve_options& options)
{
    return solve(model::one_sample(channel, noise_power_dbm), settings, options);
}

double digital_sum_rate(const complex_matrix& channel,
                        double noise_power_dbm,
                        int streams,
                        const std::vector<double>& max_power_dbm)
{
    const channel_samples samples = model::one_sample(channel, noise_power_dbm);
    model::check_channel(samples);
    solver_settings settings;
    settings.chains = settings.streams = 1;
    settings.max_power_dbm = max_power_dbm;
    settings.validate(channel.rows(), channel.cols());
    in_range("streams", streams, 1, max_chains);

    const scaled_channel scaled(samples, settings);
    streams = std::min(streams, scaled.candidate_count());
    const effort unlimited;
    double best = 0;
    // A user who costs more than it brings at full power may be worth serving at less.
    for (const bool regardless : { false, true }) {
        digital_array array(scaled, streams, 1, 0);
        array.assign({});
        array.fill(streams, regardless, unlimited);
        array.improve(unlimited, 1e-9);
        array.control_power();
        best = std::max(best, array.value());
    }
    return best / scaled.weight_scale / M_LN2;
}

} // namespace gr::aradc
