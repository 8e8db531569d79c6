// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/null_steering.h"

#include <utility>

namespace gr::aradc::solver {

namespace {

//! Over all antennas. The climb finds the nulls of weaker interferers by itself.
constexpr double least_inr = 3e3;

//! The reciprocal of the Gauss-Newton steps' damping.
constexpr float stiffness = 3e3;

} // namespace

null_steering::null_steering(const scaled_problem& problem) : d_problem(problem)
{
    const model::arrivals<float>& arrivals = problem.channel.arrivals;
    const std::vector<double>& amplitudes = arrivals.interferer_amplitudes;
    // A null takes two phases, and the users need the rest.
    std::vector<int> strong;
    for (int j = 0; j < std::min(int(amplitudes.size()), problem.antennas / 4); ++j) {
        if (amplitudes[j] * amplitudes[j] < least_inr)
            break;
        strong.push_back(j);
    }
    gather(d_directions, arrivals.interferers, strong);
    d_stiffness.reset(rank(), problem.chains);
    for (int j = 0; j < rank(); ++j)
        std::fill_n(d_stiffness[j], problem.chains, stiffness);
}

void null_steering::linearise(const plane<float>& phases, const plane<float>& movable)
{
    polar(d_movable_phasors, movable, phases);
    d_system.factor(d_directions, d_movable_phasors, d_stiffness);
}

// Gauss-Newton on |J^H phi|^2, for each chain
bool null_steering::steer(plane<float>& phases, const plane<float>& movable)
{
    constexpr int most_steps = 10;
    const std::vector<double>& amplitudes =
        d_problem.channel.arrivals.interferer_amplitudes;
    const double noise = dot(d_problem.wired, d_problem.wired) / d_problem.chains;
    double worst = std::numeric_limits<double>::infinity();
    for (int step = 0;; ++step) {
        polar(d_phasors, d_problem.wired, phases);
        multiply(d_leaks, d_directions, d_phasors, kernels::left_as::adjoint);
        const double before = std::exchange(worst, 0);
        for (int j = 0; j < rank(); ++j)
            for (int s = 0; s < d_problem.chains; ++s)
                worst = std::max(worst,
                                 amplitudes[j] * amplitudes[j] *
                                     std::norm(d_leaks(j, s)) / noise);
        const bool at_rounding = worst < 1 && worst > before / 4;
        if (worst < 1e-6 || at_rounding || step == most_steps)
            return worst < 1;

        linearise(phases, movable);
        multiply(d_tall, d_directions, d_leaks);
        turning_part(d_step, d_tall, d_movable_phasors);
        d_system.solve(d_step);
        add_scaled(phases, -stiffness, d_step);
    }
}

void null_steering::confine(plane<float>& step,
                            const plane<float>& phases,
                            const plane<float>& movable)
{
    linearise(phases, movable);
    d_system.solve(step);
    d_system.solve(step); // each leaves 1 / stiffness of it
}

} // namespace gr::aradc::solver
