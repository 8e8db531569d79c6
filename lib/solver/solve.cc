// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/flush_to_zero.h"
#include "model/modulation.h"
#include "model/phases.h"
#include "model/prediction.h"
#include "solver/phase_grid.h"
#include "solver/plain.h"
#include "solver/search.h"
#include "solver/start.h"

#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/solver.h>

namespace gr::aradc {

namespace {

using namespace solver;

design
find_design(const scaled_problem& problem, effort& spent, const solve_options& options)
{
    const kernels::flush_to_zero flushing;
    const std::optional<design> warm =
        options.warm_start ? resumed_design(problem, *options.warm_start) : std::nullopt;
    if (problem.settings.algorithm != algorithm_kind::pbsca_plain)
        return best_design(problem, spent, warm, options.trace);

    const bool on_grid = problem.settings.phase_bits > 0;
    spent.allow(on_grid ? 0.7 : 1);
    design found = plain_pbsca(problem, spent, warm, options.trace);
    if (on_grid) {
        spent.allow(1);
        objective rate(problem, spent);
        ascent inner(rate);
        random_source random(problem.settings.seed);
        settle_phases(found, inner, {}, 0, random);
    }
    return found;
}

//! With nobody to serve, the receiver listens all round for whoever comes.
design idle_design(const scaled_problem& problem)
{
    const allocation idle = startup_allocation(problem.antennas, problem.chains, 1, 1);
    design result;
    result.bits = problem.budget.uniform();
    result.phases.reset(problem.antennas, problem.chains);
    for (int m = 0; m < problem.antennas; ++m)
        for (int s = 0; s < problem.chains; ++s)
            result.phases[m][s] = float(idle.phases(m, s));
    return result;
}

//! In [0, 2 pi), exactly on the shifters' steps, and 0 where there is no shifter.
real_matrix phases_of(const design& found, const scaled_problem& problem)
{
    const long steps = 1L << problem.settings.phase_bits;
    const double step = 2 * M_PI / double(steps);
    real_matrix phases(problem.antennas, problem.chains);
    for (int m = 0; m < problem.antennas; ++m) {
        for (int s = 0; s < problem.chains; ++s) {
            const double phase =
                model::wrapped(problem.wired[m][s] > 0 ? found.phases[m][s] : 0);
            phases(m, s) =
                steps > 1 ? step * double(std::lround(phase / step) % steps) : phase;
        }
    }
    return phases;
}

//! The design in the caller's terms, still without weights and prediction.
allocation
allocation_of(const design& found, const scaled_problem& problem, int candidates)
{
    const solver_settings& settings = problem.settings;
    allocation result;
    result.power_fraction.resize(candidates);
    for (int i = 0; i < found.user_count(); ++i) {
        result.users.push_back(problem.candidates[found.users[i]].index);
        result.power_fraction[result.users.back()] =
            std::max(std::exp(2 * found.levels[i]),
                     settings.exact_streams ? settings.power_floor : 0);
    }
    std::sort(result.users.begin(), result.users.end());
    for (int k = 0; k < candidates; ++k)
        result.max_power_dbm.push_back(value_for(settings.max_power_dbm, k));
    result.phases = phases_of(found, problem);
    result.wiring = settings.wiring;
    for (const double bits : found.bits) {
        result.bits.push_back(int(bits));
        result.adc_power_w += adc_power_w(settings, bits);
    }
    result.quantizer = settings.quantizer;
    result.distortion = settings.distortion;
    return result;
}

} // namespace

allocation solve(const complex_matrix& channel,
                 double noise_power_dbm,
                 const solver_settings& settings,
                 const solve_options& options)
{

    effort spent(settings.deadline_ms, options.cancelled);
    model::check_channel(channel, noise_power_dbm);
    settings.validate(channel.rows(), channel.cols());
    if (options.warm_start)
        options.warm_start->validate();

    const scaled_problem problem(channel, noise_power_dbm, settings);
    const design found =
        problem.streams > 0 ? find_design(problem, spent, options) : idle_design(problem);

    allocation result = allocation_of(found, problem, channel.cols());

    model::predict(result, channel, noise_power_dbm, settings.digital_combiner);

    for (const double sinr_db : result.sinr_db)
        result.bits_per_symbol.push_back(
            model::bits_per_symbol(std::pow(10.0, sinr_db / 10), settings.target_ber));
    result.bits_per_joule = result.sum_rate * settings.sample_rate / result.adc_power_w;

    result.solve_ms = spent.elapsed_ms();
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
    settings.streams = in_range("streams", streams, 1, max_chains);

    const scaled_problem problem(channel, noise_power_dbm, settings);
    const effort unlimited;
    double best = 0;
    // A user who costs more than it brings at full power may be worth serving at less.
    for (const bool regardless : { false, true }) {
        digital_array array(problem, 1, 0);
        array.assign({});
        array.fill(problem.streams, regardless, unlimited);
        array.improve(unlimited, 1e-9);
        array.control_power();
        best = std::max(best, array.value());
    }
    return best / problem.weight_scale / M_LN2;
}

} // namespace gr::aradc
