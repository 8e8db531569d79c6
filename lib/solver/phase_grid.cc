// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/phase_grid.h"

#include <utility>

namespace gr::aradc::solver {

namespace {

float grid_step(const scaled_problem& problem)
{
    return float(std::ldexp(2 * M_PI, -problem.settings.phase_bits));
}

float nearest(float phase, float step) { return step * std::rint(phase / step); }

//! Turns each chain as a whole, which hardly matters to the rate, to where it fits best.
void align(design& target, const scaled_problem& problem)
{
    const float step = grid_step(problem);
    plane<float> offsets(problem.antennas, problem.chains);
    for (int m = 0; m < problem.antennas; ++m)
        for (int s = 0; s < problem.chains; ++s)
            offsets[m][s] = (target.phases[m][s] - nearest(target.phases[m][s], step)) *
                            float(2 * M_PI) / step;
    split_complex<float> phasors;
    polar(phasors, problem.wired, offsets);
    for (int s = 0; s < problem.chains; ++s) {
        std::complex<float> sum = 0;
        for (int m = 0; m < problem.antennas; ++m)
            sum += phasors(m, s);
        const float turn = std::arg(sum) * step / float(2 * M_PI);
        for (int m = 0; m < problem.antennas; ++m)
            target.phases[m][s] -= turn;
    }
}

//! Fixes that share of each chain's movable phases. Returns whether any can still move.
bool fix_nearest(design& target, plane<float>& movable, float step, double share)
{
    bool any_left = false;
    std::vector<std::pair<float, int>> distances;
    for (int s = 0; s < movable.cols(); ++s) {
        distances.clear();
        for (int m = 0; m < movable.rows(); ++m)
            if (movable[m][s] > 0)
                distances.emplace_back(
                    std::abs(target.phases[m][s] - nearest(target.phases[m][s], step)),
                    m);
        const auto end =
            distances.begin() + int(std::ceil(share * double(distances.size())));
        std::nth_element(distances.begin(), end, distances.end());
        std::for_each(distances.begin(), end, [&](const auto& entry) {
            float& phase = target.phases[entry.second][s];
            phase = nearest(phase, step);
            movable[entry.second][s] = 0;
        });
        any_left = any_left || end != distances.end();
    }
    return any_left;
}

void fix_gradually(design& target, plane<float> movable, ascent& inner, climb_plan plan)
{
    const scaled_problem& problem = inner.rate().problem();
    const effort& spent = inner.rate().spent();
    plan.movable = &movable;
    plan.steps = 4;
    // As time runs out, more are fixed at once.
    const auto share = [&] {
        return spent.expired(0.97) ? 1 : spent.expired(0.6) ? 0.5 : 0.25;
    };
    for (; fix_nearest(target, movable, grid_step(problem), share());
         inner.climb(target, plan))
        plan.steps = spent.expired(0.6) ? 2 : plan.steps;
    if (plan.relax_bits)
        target.bits = problem.budget.round(target.bits);
    plan.relax_bits = false;
    inner.climb(target, plan);
}

//! Tries each phase one step up and down, and keeps what gains.
void try_single_steps(design& best, objective& rate)
{
    const scaled_problem& problem = rate.problem();
    for (int m = 0; m < problem.antennas; ++m) {
        for (int s = 0; s < problem.chains; ++s) {
            for (const float step : { grid_step(problem), -grid_step(problem) }) {
                if (problem.wired[m][s] == 0 || rate.spent().expired())
                    break;
                const float kept =
                    std::exchange(best.phases[m][s], best.phases[m][s] + step);
                const double value = rate.evaluate(best);
                best.phases[m][s] = value > best.value ? best.phases[m][s] : kept;
                best.value = std::max(best.value, value);
            }
        }
    }
}

} // namespace

void round_phases(design& target, const scaled_problem& problem)
{
    const float step = grid_step(problem);
    std::transform(target.phases[0],
                   target.phases[problem.antennas],
                   target.phases[0],
                   [step](float phase) { return nearest(phase, step); });
}

void settle_phases(design& current,
                   ascent& inner,
                   climb_plan plan,
                   int evaluations,
                   random_source& random)
{
    objective& rate = inner.rate();
    const scaled_problem& problem = rate.problem();
    const effort& spent = rate.spent();
    const int end = spent.evaluations() + evaluations;
    const int shifters = int(dot(problem.wired, problem.wired));
    const auto keep_if_better = [&](design& trial) {
        if (trial.value > current.value)
            current = std::move(trial);
    };

    design trial = current;
    plane<float> movable = problem.wired;
    round_phases(current, problem);
    if (spent.expired())
        return;
    current.value = rate.evaluate(current);
    align(trial, problem);
    fix_gradually(trial, problem.wired, inner, plan);
    keep_if_better(trial);

    while (spent.evaluations() < end && !spent.expired()) {
        trial = current;
        // Half are freed, and nudged so that the next pass can end elsewhere.
        for (int m = 0; m < problem.antennas; ++m) {
            for (int s = 0; s < problem.chains; ++s) {
                movable[m][s] = random.centred() > 0 ? problem.wired[m][s] : 0;
                trial.phases[m][s] +=
                    movable[m][s] * grid_step(problem) * float(0.25 * random.centred());
            }
        }
        climb_plan loosened = plan;
        loosened.movable = &movable;
        loosened.steps = 8;
        inner.climb(trial, loosened);
        fix_gradually(trial, movable, inner, plan);
        if (8 * shifters < evaluations)
            try_single_steps(trial, rate);
        keep_if_better(trial);
    }
}

} // namespace gr::aradc::solver
