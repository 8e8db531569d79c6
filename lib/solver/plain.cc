// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/plain.h"

#include "solver/penalty_loop.h"
#include "solver/start.h"

#include <gnuradio/aradc/limits.h>

#include <utility>

namespace gr::aradc::solver {

namespace {

constexpr double inner_tolerance = 1e-4;
// One step may land across the peak and gain nothing, far from convergence.
constexpr int small_steps_to_converge = 5;
constexpr double power_tau = 1e-3; // any positive tau_p keeps the objective from falling
constexpr double silent_level = -100;

//! Every candidate, equal bits, and the chains aimed at the best in turn.
design plain_start(const scaled_problem& problem, const std::optional<design>& warm)
{
    const algorithm_kind algorithm = problem.settings.algorithm;
    design start;
    start.users.resize(problem.candidate_count());
    std::iota(start.users.begin(), start.users.end(), 0);
    if (algorithm == algorithm_kind::rs_plain)
        start.users = random_users(problem);
    start.bits =
        algorithm == algorithm_kind::ua_plain ? problem.budget.uniform()
        : warm
            ? warm->bits
            : problem.budget.project(std::vector<double>(problem.chains, max_adc_bits));
    // At full power a near user fills every ADC, and the power step silences the weak
    // users for good before it has turned that one down. Turned down too far, it would be
    // penalised as surplus.
    constexpr double headroom = 7.5;
    const double ratio =
        problem.distortion_ratio(*std::max_element(start.bits.begin(), start.bits.end()));
    for (const int user : start.users)
        start.levels.push_back(starting_level(problem, user, ratio / headroom));
    if (warm) {
        start.phases = warm->phases;
        return start;
    }
    start.phases.reset(problem.antennas, problem.chains);
    random_source random(problem.settings.seed);
    for (int s = 0; s < problem.chains; ++s)
        aim(start,
            s,
            s < problem.streams ? chain_role::first : chain_role::twin,
            problem.channel.nulling_beams(),
            start.users[s % problem.streams],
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
    }

    //! Iterates until the penalised objective has converged, and says whether it has.
    bool inner_loop(int round, double lambda, std::vector<trace_point>* trace)
    {
        d_point.value = d_rate.evaluate(d_point);
        double value = penalised(d_point, lambda);
        int small_steps = 0;
        for (int i = 0;
             i < d_problem.settings.inner_iterations && !d_rate.spent().expired();
             ++i) {
            const double before = std::exchange(value, iterate(lambda));
            if (trace)
                trace->push_back(traced(d_rate, d_point, round, value));
            small_steps =
                value - before > inner_tolerance * std::abs(value) ? 0 : small_steps + 1;
            if (small_steps == small_steps_to_converge)
                return true;
        }
        return false;
    }

    //! Leaves only the marked users who are not silent, or if all are, the best of them.
    void schedule()
    {
        const std::vector<bool> marked = mark();
        for (int i = d_point.user_count() - 1; i >= 0; --i)
            if (!marked[i])
                d_point.remove_user(i);
        for (int i = d_point.user_count() - 1; i >= 0; --i) {
            const double least = d_problem.least_level(d_point.users[i]);
            const bool silent =
                !d_problem.settings.exact_streams && d_point.levels[i] < least;
            if (silent && d_point.user_count() > 1)
                d_point.remove_user(i);
            else
                d_point.levels[i] = std::max(d_point.levels[i], least);
        }
    }

private:
    bool runs(algorithm_kind algorithm) const
    {
        return d_problem.settings.algorithm == algorithm;
    }

    //! One inner iteration. Returns the penalised objective after it.
    double iterate(double lambda)
    {
        const design before = d_point;
        const std::vector<bool> marked = mark();
        d_bound = d_point.value;
        if (!runs(algorithm_kind::ua_plain))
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
        if (!runs(algorithm_kind::sa_plain))
            return point.value - lambda * ky_fan_penalty(point.levels, d_problem.streams);
        double value = point.value;
        for (const double level : point.levels)
            value -= lambda * smoothed_lp(std::exp(2 * level)).value;
        return value;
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
        for (int i = 0; i < std::min(d_problem.streams, d_point.user_count()); ++i)
            marked[order[i]] = true;
        return marked;
    }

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

    // In x = sqrt p the bound is 2 a x - b x^2, and the penalty is replaced by its
    // tangent in p.
    void update_powers(double lambda, const std::vector<bool>& marked)
    {
        d_rate.gradient(d_gradient);
        for (int i = 0; i < d_point.user_count(); ++i) {
            double& level = d_point.levels[i];
            const double x = std::exp(level);
            const double a = d_rate.linear_term(i) / x;
            const double b = std::max(a / x - d_gradient.levels[i] / (2 * x * x), 0.0);
            const double least = marked[i] && d_problem.settings.exact_streams
                                     ? d_problem.least_level(d_point.users[i])
                                     : silent_level;
            const double price = runs(algorithm_kind::sa_plain) ? smoothed_lp(x * x).slope
                                                                : double(!marked[i]);
            level = std::max(
                std::log(best_amplitude(a, b + lambda * price, power_tau, x * x)), least);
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

algorithm_kind namesake(algorithm_kind algorithm)
{
    switch (algorithm) {
    case algorithm_kind::pbsca_plain:
        return algorithm_kind::pbsca;
    case algorithm_kind::sa_plain:
        return algorithm_kind::sa;
    case algorithm_kind::ua_plain:
        return algorithm_kind::ua;
    case algorithm_kind::rs_plain:
        return algorithm_kind::rs;
    default:
        return algorithm;
    }
}

design plain_design(const scaled_problem& problem,
                    effort& spent,
                    const std::optional<design>& warm,
                    std::vector<trace_point>* trace)
{
    const solver_settings& settings = problem.settings;
    design point = plain_start(problem, warm);
    block_updates blocks(problem, spent, point);
    bool has_converged = false;
    bool is_sparse = false;
    int round = 0;
    for (; round < settings.outer_iterations && !is_sparse && !spent.expired(); ++round) {
        has_converged = blocks.inner_loop(round, penalty_weight(settings, round), trace);
        is_sparse =
            ky_fan_penalty(point.levels, problem.streams) < settings.penalty_tolerance;
    }
    blocks.schedule();
    // SA's penalty has turned its chosen users down too.
    if (settings.algorithm == algorithm_kind::sa_plain) {
        has_converged = blocks.inner_loop(round, 0, trace);
        blocks.schedule();
    }
    if (!is_sparse || !has_converged)
        spent.stop_at(is_sparse ? search_limit::inner_iterations
                                : search_limit::outer_iterations);
    if (settings.algorithm != algorithm_kind::ua_plain)
        point.bits = problem.budget.round(point.bits);
    return point;
}

} // namespace gr::aradc::solver
