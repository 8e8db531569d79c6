// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/phase_grid.h"

#include <utility>

namespace gr::aradc::solver {

namespace {

shifters::state
nearest_state(const design& target, const scaled_problem& problem, int m, int s)
{
    return problem.grid.nearest(
        { target.phases[m][s],
          target.magnitudes.rows() > 0 ? target.magnitudes[m][s] : 1 });
}

void snap(design& target, const scaled_problem& problem, int m, int s)
{
    const shifters::state state = nearest_state(target, problem, m, s);
    target.phases[m][s] = state.phase;
    if (!problem.grid.is_measured())
        return;
    if (target.magnitudes.rows() == 0)
        target.magnitudes = problem.wired;
    target.magnitudes[m][s] = problem.wired[m][s] * state.magnitude;
}

//! Turns each chain as a whole, which hardly matters to the rate, to where it fits best.
void align(design& target, const scaled_problem& problem)
{
    const float step = problem.grid.step();
    plane<float> offsets(problem.antennas, problem.chains);
    for (int m = 0; m < problem.antennas; ++m)
        for (int s = 0; s < problem.chains; ++s)
            offsets[m][s] =
                (target.phases[m][s] - nearest_state(target, problem, m, s).phase) *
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
bool fix_nearest(design& target,
                 plane<float>& movable,
                 const scaled_problem& problem,
                 double share)
{
    bool any_left = false;
    std::vector<std::pair<float, int>> distances;
    for (int s = 0; s < movable.cols(); ++s) {
        distances.clear();
        for (int m = 0; m < movable.rows(); ++m)
            if (movable[m][s] > 0)
                distances.emplace_back(
                    std::abs(target.phases[m][s] -
                             nearest_state(target, problem, m, s).phase),
                    m);
        const auto end =
            distances.begin() + int(std::ceil(share * double(distances.size())));
        std::nth_element(distances.begin(), end, distances.end());
        std::for_each(distances.begin(), end, [&](const auto& entry) {
            snap(target, problem, entry.second, s);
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
    for (; fix_nearest(target, movable, problem, share()); inner.climb(target, plan))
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
            for (const float step : { problem.grid.step(), -problem.grid.step() }) {
                if (problem.wired[m][s] == 0 || rate.spent().expired())
                    break;
                design trial = best;
                trial.phases[m][s] += step;
                if (problem.grid.is_measured())
                    snap(trial, problem, m, s);
                trial.value = rate.evaluate(trial);
                if (trial.value > best.value)
                    best = std::move(trial);
            }
        }
    }
}

} // namespace

void round_phases(design& target, const scaled_problem& problem)
{
    for (int m = 0; m < problem.antennas; ++m)
        for (int s = 0; s < problem.chains; ++s)
            snap(target, problem, m, s);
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
    trial.magnitudes = {};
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
                if (movable[m][s] > 0 && problem.grid.is_measured())
                    trial.magnitudes[m][s] = 1;
                trial.phases[m][s] +=
                    movable[m][s] * problem.grid.step() * float(0.25 * random.centred());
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
