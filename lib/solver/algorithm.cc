// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/algorithm.h"

#include "solver/codebook.h"
#include "solver/phase_grid.h"
#include "solver/plain.h"
#include "solver/search.h"

namespace gr::aradc::solver {

namespace {

design run_plain(const scaled_problem& problem,
                 effort& spent,
                 const std::optional<design>& warm,
                 std::vector<trace_point>* trace)
{
    const bool has_codebook = !problem.settings.codebook.empty();
    const bool on_grid = has_codebook || problem.settings.phase_bits > 0;
    spent.allow(on_grid ? 0.7 : 1);
    design found = plain_design(problem, spent, warm, trace);
    spent.allow(1);
    objective rate(problem, spent);
    ascent inner(rate);
    random_source random(problem.settings.seed);
    if (has_codebook)
        found = settle_beams({ found }, inner, {}, false, random);
    else if (on_grid)
        settle_phases(found, inner, {}, 0, random);
    found.value = rate.evaluate(found);
    return found;
}

//! Lowers each user's power until its SINR is no more than is of use.
void trim_powers(design& target, objective& rate)
{
    constexpr int least_rounds = 3;
    constexpr int most_rounds = 30;
    constexpr double tolerance = 0.005; // 0.02 dB
    const scaled_problem& problem = rate.problem();
    const std::vector<double> ceilings = target.levels;
    std::vector<double> excesses(ceilings.size());
    std::vector<double> step_sizes(ceilings.size(), 1);
    for (int round = 0;
         round < most_rounds && (round < least_rounds || !rate.spent().expired());
         ++round) {
        if (!std::isfinite(rate.evaluate(target)))
            break;
        double largest = 0;
        for (int i = 0; i < target.user_count(); ++i) {
            const double excess =
                std::log(std::expm1(rate.rate(i)) / problem.channel.utility.max_sinr());
            if (!std::isfinite(excess))
                continue;
            // Where distortion is the limit, the SINR hardly follows the power.
            const bool is_slow =
                excess > tolerance && excesses[i] > 0 && excess > excesses[i] / 2;
            step_sizes[i] = is_slow ? 2 * step_sizes[i] : 1;
            excesses[i] = excess;
            const double level =
                std::min(std::max(target.levels[i] - std::min(step_sizes[i] * excess / 2,
                                                              excess / 2 + 1),
                                  problem.least_level(target.users[i])),
                         ceilings[i]);
            largest = std::max(largest, 2 * std::abs(level - target.levels[i]));
            target.levels[i] = level;
        }
        if (largest < tolerance)
            break;
    }
}

} // namespace

design run_algorithm(const scaled_problem& problem,
                     effort& spent,
                     const std::optional<design>& warm,
                     std::vector<trace_point>* trace)
{
    const auto run = is_plain(problem.settings.algorithm) ? run_plain : best_design;
    if (!std::isfinite(problem.settings.max_sinr_db))
        return run(problem, spent, warm, trace);

    effort searching = spent.part(0.85);
    design found = run(problem, searching, warm, trace);
    objective rate(problem, spent);
    rate.use_all_samples();
    trim_powers(found, rate);
    return found;
}

} // namespace gr::aradc::solver
