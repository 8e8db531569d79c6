// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/plain.h"

#include "solver/penalty_loop.h"
#include "solver/start.h"

#include <gnuradio/aradc/limits.h>

#include <utility>

namespace gr::aradc::solver {

namespace {

constexpr int most_inner_iterations = 100; // the paper's I
constexpr double inner_tolerance = 1e-4;
constexpr double power_tau = 1e-3; // any positive tau_p keeps the objective from falling
constexpr double silent_level = -100;

//! Every candidate at full power, equal bits, and the chains aimed at the best in turn.
design plain_start(const scaled_problem& problem, const std::optional<design>& warm)
{
    design start;
    start.users.resize(problem.candidate_count());
    std::iota(start.users.begin(), start.users.end(), 0);
    start.levels.assign(start.users.size(), 0);
    if (warm) {
        start.phases = warm->phases;
        start.bits = warm->bits;
        return start;
    }
    start.bits =
        problem.budget.project(std::vector<double>(problem.chains, max_adc_bits));
    start.phases.reset(problem.antennas, problem.chains);
    random_source random(problem.settings.seed);
    for (int s = 0; s < problem.chains; ++s)
        aim(start,
            s,
            s < problem.streams ? chain_role::first : chain_role::twin,
            problem.channel.nulling_beams(),
            s % problem.streams,
            0,
            random);
    return start;
}

class block_updates
{
public:
    block_updates(const scaled_problem& problem, effort& spent, design& point)
        : d_problem(problem), d_rate(problem, spent, false), d_point(point)
    {
        d_point.value = d_rate.evaluate(d_point);
    }

    const objective& rate() const { return d_rate; }

    //! One inner iteration. Returns the penalised objective after it.
    double iterate(double lambda)
    {
        const design before = d_point;
        const std::vector<bool> marked = mark();
        d_bound = d_point.value;
        update_block(d_bits_tau, [&](double tau) {
            for (int s = 0; s < d_problem.chains; ++s)
                d_point.bits[s] += d_gradient.bits[s] / (2 * tau);
            d_point.bits = d_problem.budget.project(d_point.bits);
        });
        update_block(d_phases_tau, [&](double tau) {
            add_scaled(d_point.phases, 1 / (2 * tau), d_gradient.phases);
        });
        update_powers(lambda, marked);
        d_point.value = d_rate.value_at(d_point); // eta, nu and F for the next iteration
        if (!(penalised(d_point, lambda) >=
              penalised(before, lambda))) { // by rounding alone
            d_point = before;
            d_rate.value_at(d_point);
        }
        return penalised(d_point, lambda);
    }

    double penalised(const design& point, double lambda) const
    {
        return point.value - lambda * ky_fan_penalty(point.levels, d_problem.streams);
    }

    //! The Ky Fan subgradient: exactly `streams` users, by power and then by merit.
    std::vector<bool> mark() const
    {
        std::vector<int> order(d_point.users.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
            return d_point.levels[a] > d_point.levels[b];
        });
        std::vector<bool> marked(order.size());
        for (int i = 0; i < d_problem.streams; ++i)
            marked[order[i]] = true;
        return marked;
    }

private:
    //! Takes the surrogate's step, with tau raised until the bound does not fall.
    template <typename Step>
    void update_block(double& tau, Step step)
    {
        constexpr int most_backtracks = 12;
        d_rate.gradient(d_gradient);
        const design before = d_point;
        tau = std::max(tau / 1.3, 1e-6);
        for (int tries = 0; tries < most_backtracks && !d_rate.spent().expired();
             ++tries) {
            step(tau);
            const double bound = d_rate.bound_at(d_point);
            if (bound >= d_bound - 1e-9 * std::abs(d_bound)) {
                d_bound = bound;
                return;
            }
            d_point = before;
            tau = std::min(3 * tau, 1e12);
        }
        d_rate.bound_at(d_point);
    }

    // In x = sqrt p the bound is 2 a x - b x^2, and only the unmarked pay lambda x^2.
    void update_powers(double lambda, const std::vector<bool>& marked)
    {
        d_rate.gradient(d_gradient);
        for (int i = 0; i < d_point.user_count(); ++i) {
            double& level = d_point.levels[i];
            const double x = std::exp(level);
            const double a = d_rate.linear_term(i) / x;
            const double b = std::max(a / x - d_gradient.levels[i] / (2 * x * x), 0.0);
            const double least = marked[i] && d_problem.settings.exact_streams
                                     ? d_problem.least_level(i)
                                     : silent_level;
            level = std::max(std::log(best_amplitude(
                                 a, b + (marked[i] ? 0 : lambda), power_tau, x * x)),
                             least);
        }
    }

    const scaled_problem& d_problem;
    objective d_rate;
    design& d_point;
    variables d_gradient;
    double d_bound = 0;
    double d_bits_tau = 1;
    double d_phases_tau = 1e-2;
};

} // namespace

double best_amplitude(double a, double b, double tau, double power)
{
    constexpr int most_steps = 100;
    if (!(a > 0))
        return 0;
    // The derivative is a cubic that is concave for x > 0, so Newton's method comes down
    // on its one positive root from above. Rounding can take it past a tiny root, and 0.
    const double linear = b - 2 * tau * power;
    double x = 1;
    double step = 1;
    for (int i = 0; i < most_steps && x > 0 && step > 1e-12 * x; ++i) {
        const double excess = (2 * tau * x * x + linear) * x - a;
        step = excess > 0 ? excess / (6 * tau * x * x + linear) : 0;
        x -= step;
    }
    return std::max(x, 0.0);
}

design plain_pbsca(const scaled_problem& problem,
                   effort& spent,
                   const std::optional<design>& warm,
                   std::vector<trace_point>* trace)
{
    design point = plain_start(problem, warm);
    block_updates blocks(problem, spent, point);
    double lambda = problem.settings.penalty_start;
    for (int round = 0; round < most_penalty_rounds && !spent.expired(); ++round) {
        double value = blocks.penalised(point, lambda);
        bool converged = false;
        for (int i = 0; i < most_inner_iterations && !converged && !spent.expired();
             ++i) {
            const double before = std::exchange(value, blocks.iterate(lambda));
            converged = !(value - before > inner_tolerance * std::abs(value));
            if (trace)
                trace->push_back(traced(blocks.rate(), point, round, value));
        }
        if (ky_fan_penalty(point.levels, problem.streams) < penalty_tolerance)
            break;
        lambda *= problem.settings.penalty_growth;
    }

    const std::vector<bool> marked = blocks.mark();
    for (int i = point.user_count() - 1; i >= 0; --i) {
        const bool silent =
            !problem.settings.exact_streams && point.levels[i] < problem.least_level(i);
        if (!marked[i] || (silent && point.user_count() > 1))
            point.remove_user(i);
        else
            point.levels[i] = std::max(point.levels[i], problem.least_level(i));
    }
    point.bits = problem.budget.round(point.bits);
    return point;
}

} // namespace gr::aradc::solver
