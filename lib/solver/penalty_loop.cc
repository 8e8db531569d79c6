// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/penalty_loop.h"

namespace gr::aradc::solver {

namespace {

/*!
 * Whether each user is beyond the best `streams`. Power alone would rank them badly: at a
 * low SNR all tie at the limit, and at a high one the best are turned down the furthest.
 */
std::vector<bool> surplus_users(const objective& rate)
{
    std::vector<int> order(rate.users());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
        return rate.term(a) > rate.term(b);
    });
    std::vector<bool> surplus(order.size());
    for (int i = rate.problem().streams; i < rate.users(); ++i)
        surplus[order[i]] = true;
    return surplus;
}

} // namespace

double ky_fan_penalty(const std::vector<double>& levels, int streams)
{
    std::vector<double> sorted = levels;
    std::sort(sorted.begin(), sorted.end(), std::greater<>());
    double penalty = 0;
    for (std::size_t i = streams; i < sorted.size(); ++i)
        penalty += std::exp(2 * sorted[i]);
    return penalty;
}

model::sloped smoothed_lp(double power)
{
    constexpr double order = 0.5;
    constexpr double smoothing = 1e-3;
    return { std::pow(power + smoothing, order / 2) - std::pow(smoothing, order / 2),
             order / 2 * std::pow(power + smoothing, order / 2 - 1) };
}

double penalty_weight(const solver_settings& settings, int round)
{
    constexpr double heaviest = 1e100; // Silences anyone, and keeps the objective finite.
    return std::min(settings.penalty_start * std::pow(settings.penalty_growth, round),
                    heaviest);
}

trace_point
traced(const objective& rate, const design& point, int round, double penalised_value)
{
    double nats = 0;
    for (int i = 0; i < rate.users(); ++i)
        nats += rate.rate(i);
    return { round,
             nats / M_LN2,
             ky_fan_penalty(point.levels, rate.problem().streams),
             penalised_value / rate.problem().channel.weight_scale };
}

void run_penalty_loop(design& current,
                      ascent& inner,
                      climb_plan plan,
                      sparsity kind,
                      std::vector<trace_point>* trace)
{
    objective& rate = inner.rate();
    const scaled_problem& problem = rate.problem();
    int round = 0;
    if (trace)
        plan.after_step = [&](const design& point, double value) {
            trace->push_back(traced(rate, point, round, value));
        };
    plan.may_silence = true;
    plan.steps = std::min(plan.steps, problem.settings.inner_iterations);

    rate.evaluate(current);
    std::vector<bool> surplus = surplus_users(rate);
    while (true) {
        const double lambda = penalty_weight(problem.settings, round);
        plan.prices.clear();
        for (int i = 0; i < current.user_count(); ++i) {
            const double power = std::exp(2 * current.levels[i]);
            plan.prices.push_back(lambda * (kind == sparsity::ky_fan
                                                ? double(surplus[i])
                                                : smoothed_lp(power).slope));
        }
        inner.climb(current, plan);
        const bool last = ++round == problem.settings.outer_iterations ||
                          current.user_count() <= problem.streams ||
                          rate.spent().expired(plan.deadline_share);

        surplus = surplus_users(rate);
        for (int i = current.user_count() - 1; i >= 0; --i) {
            const bool silent =
                std::exp(2 * current.levels[i]) * std::max(1.0, rate.user(i).snr) <
                10 * problem.settings.penalty_tolerance;
            if (surplus[i] && (last || silent)) {
                current.remove_user(i);
                surplus.erase(surplus.begin() + i);
            }
        }
        if (last)
            break;
    }
    for (int i = 0; i < current.user_count(); ++i)
        current.levels[i] =
            std::max(current.levels[i], problem.least_level(current.users[i]));
}

} // namespace gr::aradc::solver
