// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/ascent.h"

namespace gr::aradc::solver {

namespace {

constexpr int memory = 6; // secant pairs
constexpr int steps_per_fit = 8;
constexpr int first_refit = 3;        // the first steps change the model most
constexpr int steps_extrapolated = 8; // how far the recent gain per step is extrapolated
constexpr int most_backtracks = 6;

double cost_of(const variables& point, const climb_plan& plan)
{
    double cost = 0;
    for (std::size_t i = 0; i < plan.prices.size(); ++i)
        cost += plan.prices[i] * std::exp(2 * point.levels[i]);
    return cost;
}

double least_level(const scaled_problem& problem, int user, const climb_plan& plan)
{
    return plan.may_silence ? problem.silent_level(user) : problem.least_level(user);
}

double largest_magnitude(const std::vector<double>& values)
{
    double largest = 0;
    for (const double value : values)
        largest = std::max(largest, std::abs(value));
    return largest;
}

//! The multiplier of the budget that best explains \p by_bits on the \p chosen chains.
double bit_price(const bit_budget& budget,
                 const std::vector<double>& bits,
                 const std::vector<double>& by_bits,
                 const std::vector<bool>& chosen)
{
    double along = 0;
    double norm = 0;
    for (int s = 0; s < budget.chains(); ++s) {
        const double slope = chosen[s] ? budget.cost_slope(bits[s]) : 0;
        along += slope * by_bits[s];
        norm += slope * slope;
    }
    return norm > 0 ? along / norm : 0;
}

} // namespace

void ascent::climb(design& current, const climb_plan& plan)
{
    current.value = d_rate.evaluate(current);
    d_in_nulls = d_nulls.rank() > 0 && enter_nulls(current, plan);
    if (!std::isfinite(current.value))
        return;
    d_secants.resize(memory);
    d_secant_count = 0;
    d_scale = 1;
    double value = current.value - cost_of(current, plan);
    double pace = 0; // the recent gain per step
    for (int step = 0; step < plan.steps && !d_rate.spent().expired(plan.deadline_share);
         ++step) {

        if (step == 0)
            differentiate(current, plan);
        else
            remember(current, plan);

        if (step % steps_per_fit == 0 || step == first_refit)
            fit(current, plan);

        find_free(current, plan);
        find_direction(current);

        const double gain = search_line(current, plan, value) - value;

        value += gain;

        if (plan.after_step)
            plan.after_step(current, value);
        if (gain <= 0 && d_secant_count == 0)
            break;
        if (gain <= 0)
            d_secant_count = 0;
        pace = step == 0 ? gain : (pace + gain) / 2;
        const double reach =
            value + pace * std::min(plan.steps - step, steps_extrapolated);
        if (step >= 2 && (pace < plan.tolerance * std::abs(value) ||
                          (plan.target > 0 && reach < plan.target)))
            break;
    }
}

//! Moves the design to the nulls, unless they are out of reach or cost more than they
//! gain.
bool ascent::enter_nulls(design& current, const climb_plan& plan)
{
    design steered = current;
    if (!d_nulls.steer(steered.phases, movable(plan)))
        return false;
    steered.value = d_rate.evaluate(steered);
    // A design that is in them already differs by rounding.
    const bool is_worthwhile = steered.value >= (1 - 1e-5) * current.value;
    if (is_worthwhile)
        current = std::move(steered);
    else
        d_rate.evaluate(current);
    return is_worthwhile;
}

void ascent::differentiate(const design& current, const climb_plan& plan)
{
    d_rate.gradient(d_gradient);
    if (d_in_nulls)
        d_nulls.confine(d_gradient.phases, current.phases, movable(plan));
    for (std::size_t i = 0; i < plan.prices.size(); ++i)
        d_gradient.levels[i] -= 2 * plan.prices[i] * std::exp(2 * current.levels[i]);
}

void ascent::remember(const design& current, const climb_plan& plan)
{
    secant& newest = d_secants.back();
    std::swap(newest.change, d_gradient);
    differentiate(current, plan);
    newest.change.add(-1, d_gradient);
    newest.step = current;
    newest.step.add(-1, d_previous);
    newest.product = newest.step.dot(newest.change);
    d_secant_count = std::min(d_secant_count, memory - 1);
    if (!(newest.product > 0))
        return;
    // Had the step been Newton's, the slope along it would now be zero.
    const double shortfall = 1 + newest.step.dot(d_gradient) / newest.product;
    d_scale =
        std::clamp(d_scale * std::pow(std::clamp(shortfall, 0.5, 2.0), 0.3), 0.1, 4.0);
    std::rotate(d_secants.begin(), d_secants.end() - 1, d_secants.end());
    ++d_secant_count;
}

void ascent::fit(const design& current, const climb_plan& plan)
{
    d_curvature.fit(d_rate, movable(plan), d_in_nulls ? d_nulls.rank() : 0);
    d_level_scales.clear();
    for (int i = 0; i < current.user_count(); ++i) {
        const double bend = d_rate.user(i).weight * d_rate.mmse_gain(i) +
                            2 * std::abs(d_gradient.levels[i]);
        d_level_scales.push_back(1 / (bend + 1e-30));
    }
    const double mean_slope =
        std::accumulate(d_gradient.bits.begin(), d_gradient.bits.end(), 0.0) /
        d_rate.problem().chains;
    d_bit_scale = 0.5 / (std::abs(mean_slope) + 1e-30);
}

//! A variable is free unless it is at a limit and its gradient points beyond.
void ascent::find_free(const design& current, const climb_plan& plan)
{
    const scaled_problem& problem = d_rate.problem();
    d_free_levels.clear();
    for (int i = 0; i < current.user_count(); ++i)
        d_free_levels.push_back(d_gradient.levels[i] > 0
                                    ? current.levels[i] < 0
                                    : current.levels[i] >
                                          least_level(problem, current.users[i], plan));

    d_free_bits.assign(problem.chains, plan.relax_bits);
    for (int pass = 0; pass < 4 && plan.relax_bits; ++pass) {
        const double price =
            bit_price(problem.budget, current.bits, d_gradient.bits, d_free_bits);
        for (int s = 0; s < problem.chains; ++s)
            d_free_bits[s] =
                d_gradient.bits[s] > price * problem.budget.cost_slope(current.bits[s])
                    ? current.bits[s] < problem.budget.most(s)
                    : current.bits[s] > problem.budget.least(s);
    }
}

//! Projects \p vector onto the free variables, and along the edge of the budget.
void ascent::confine(const design& current, variables& vector) const
{
    const bit_budget& budget = d_rate.problem().budget;
    for (int i = 0; i < current.user_count(); ++i)
        vector.levels[i] *= d_free_levels[i];
    const double price = bit_price(budget, current.bits, vector.bits, d_free_bits);
    for (int s = 0; s < budget.chains(); ++s)
        vector.bits[s] = d_free_bits[s]
                             ? vector.bits[s] - price * budget.cost_slope(current.bits[s])
                             : 0;
}

// The two-loop recursion: Nocedal and Wright, "Numerical Optimization", algorithm 7.4.
void ascent::find_direction(const design& current)
{
    d_direction = d_gradient;
    confine(current, d_direction);
    for (int j = 0; j < d_secant_count; ++j) {
        secant& pair = d_secants[j];
        pair.share = pair.step.dot(d_direction) / pair.product;
        d_direction.add(-pair.share, pair.change);
    }
    confine(current, d_direction);
    d_curvature.solve(d_direction.phases);
    add_scaled(d_direction.phases, d_scale - 1, d_direction.phases);
    for (int i = 0; i < current.user_count(); ++i)
        d_direction.levels[i] *= d_scale * d_level_scales[i];
    for (double& bits : d_direction.bits)
        bits *= d_scale * d_bit_scale;
    for (int j = d_secant_count - 1; j >= 0; --j) {
        const secant& pair = d_secants[j];
        d_direction.add(pair.share - pair.change.dot(d_direction) / pair.product,
                        pair.step);
    }
    confine(current, d_direction);
}

//! Backtracks along the direction to a point above \p value, and returns what it reaches.
double ascent::search_line(design& current, const climb_plan& plan, double value)
{
    const scaled_problem& problem = d_rate.problem();
    d_previous = current;
    const double slope = d_direction.dot(d_gradient);
    if (!(slope > 0 && std::isfinite(slope)))
        return value;
    const double turn = std::sqrt(dot(d_direction.phases, d_direction.phases) /
                                  (problem.antennas * problem.chains));
    // A step goes no further than half a radian, 13 dB and two bits.
    double length = 1 / std::max({ 1.0,
                                   turn / 0.5,
                                   largest_magnitude(d_direction.levels) / 1.5,
                                   largest_magnitude(d_direction.bits) / 2 });
    for (int tries = 0; tries < most_backtracks; ++tries) {
        current.add(length, d_direction);
        for (int i = 0; i < current.user_count(); ++i)
            current.levels[i] = std::clamp(
                current.levels[i], least_level(problem, current.users[i], plan), 0.0);
        if (plan.relax_bits)
            current.bits = problem.budget.project(current.bits);
        if (d_in_nulls)
            d_nulls.steer(current.phases, movable(plan));
        const double rate = d_rate.value_at(current);
        const double reached = rate - cost_of(current, plan);
        if (reached > value) {
            current.value = rate;
            return reached;
        }
        static_cast<variables&>(current) = d_previous;
        if (d_rate.spent().expired())
            break;
        // The top of the parabola through both ends
        length *=
            std::max(0.1, 0.5 * slope * length / (slope * length + value - reached));
    }
    d_rate.value_at(current);
    return value;
}

} // namespace gr::aradc::solver
