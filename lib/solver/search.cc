// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/search.h"

#include "solver/codebook.h"
#include "solver/moves.h"
#include "solver/penalty_loop.h"
#include "solver/phase_grid.h"
#include "solver/plain.h"
#include "solver/start.h"

namespace gr::aradc::solver {

namespace {

constexpr int polish_steps = 25;
constexpr int move_steps = 16;
constexpr int final_steps = 60;
constexpr int penalty_round_steps = 3;
constexpr double step_tolerance = 2e-5;

/*!
 * How many evaluations a cold search may make. Work is counted and not timed, so that the
 * answer does not depend on the machine's load. Small problems are cheap and have the
 * most uneven landscapes, so they get more.
 */
int evaluations_for(const scaled_problem& problem)
{
    return int(std::clamp(3e7 / problem.size(), 500.0, 1500.0));
}

class search
{
public:
    search(const scaled_problem& problem, effort& spent, std::vector<trace_point>* trace)
        : d_problem(problem),
          d_algorithm(namesake(problem.settings.algorithm)),
          d_spent(spent),
          d_trace(trace),
          d_rate(problem, spent),
          d_inner(d_rate),
          d_array(digital_proxy(problem)),
          d_random(problem.settings.seed),
          d_evaluations(evaluations_for(problem))
    {
        if (d_algorithm == algorithm_kind::ua ||
            d_algorithm == algorithm_kind::best_uniform)
            d_fixed_bits = problem.budget.uniform();
    }

    design run(const std::optional<design>& warm)
    {
        const bool has_codebook = !d_problem.settings.codebook.empty();
        if (has_codebook || on_grid()) {
            d_spent.allow(0.5);
            d_evaluations /= 2;
        }
        if (picks_users() && warm)
            resume(*warm);
        else if (picks_users())
            start_cold();
        else
            start_baseline(warm);

        if (has_codebook) {
            d_spent.allow(1);
            d_rate.use_all_samples();
            std::vector<design> starts{ d_best };
            if (warm && picks_users())
                starts.insert(starts.begin(), *warm);
            for (design& start : starts)
                start.bits = d_fixed_bits.empty() ? start.bits : d_fixed_bits;
            return settle_beams(starts, d_inner, plan(0, true), picks_users(), d_random);
        }
        improve(d_best);
        while (has_work_left())
            restart();
        d_rate.use_all_samples();
        if (!d_spent.expired())
            climb(d_best, final_steps, 0, step_tolerance / 10);
        if (on_grid()) {
            d_spent.allow(1);
            settle_phases(d_best, d_inner, plan(0, true), d_evaluations, d_random);
            if (d_kept && !d_spent.expired())
                d_kept->value = d_rate.evaluate(*d_kept);
            if (d_kept)
                offer(std::move(*d_kept));
        }
        return std::move(d_best);
    }

    double probe()
    {
        if (picks_users())
            start_greedily();
        else
            start_baseline({});
        return d_best.value;
    }

private:
    bool on_grid() const
    {
        return d_problem.settings.phase_bits > 0 && d_problem.settings.codebook.empty();
    }
    bool picks_users() const
    {
        return d_algorithm != algorithm_kind::sa && d_algorithm != algorithm_kind::rs &&
               d_algorithm != algorithm_kind::strongest;
    }
    bool picks_bits() const
    {
        return d_fixed_bits.empty() &&
               d_problem.budget.spare(d_problem.budget.least()) > 0;
    }
    bool has_work_left() const
    {
        return d_spent.evaluations() < d_evaluations && !d_spent.expired();
    }

    climb_plan plan(int steps, bool relax_bits) const
    {
        climb_plan result;
        result.steps = steps;
        result.relax_bits = relax_bits && picks_bits();
        result.tolerance = step_tolerance;
        return result;
    }

    void offer(design found)
    {
        if (d_best.users.empty() || found.value > d_best.value)
            d_best = std::move(found);
    }

    //! Climbs with whole bits, and lets go of users whom that silences.
    void climb(design& current,
               int steps,
               double target = 0,
               double tolerance = step_tolerance)
    {
        climb_plan whole = plan(steps, false);
        whole.tolerance = tolerance;
        whole.target = target;
        d_inner.climb(current, whole);
        if (d_problem.settings.exact_streams || d_spent.expired())
            return;
        design fewer = current;
        if (drop_silenced(fewer, d_rate) &&
            (fewer.value = d_rate.evaluate(fewer)) >= current.value)
            current = std::move(fewer);
    }

    //! Climbs with relaxed bits, rounds them and climbs on, while \p target is in reach.
    void polish(design& current, int steps, double target = 0)
    {
        climb_plan relaxed = plan(steps, true);
        relaxed.target = target;
        relaxed.deadline_share = 0.75;
        if (relaxed.relax_bits && !d_spent.expired(0.6))
            d_inner.climb(current, relaxed);
        if (d_fixed_bits.empty())
            current.bits = d_problem.budget.round(current.bits);
        climb(current, steps, target);
    }

    design aimed(double randomness = 0)
    {
        return aimed_design(d_problem, d_array, d_fixed_bits, randomness, d_random);
    }

    void pick_greedily(double least_share)
    {
        d_array.fill(d_problem.streams, d_problem.settings.exact_streams, d_spent);
        d_array.improve(d_spent, least_share);
    }

    //! The penalty loop from the array's users; unless they are fixed, half as many
    //! again.
    design penalised(sparsity kind)
    {
        if (picks_users() || kind == sparsity::smoothed_lp)
            d_array.fill(d_problem.streams + (d_problem.streams + 1) / 2, true, d_spent);
        design current = aimed();
        climb_plan inner = plan(
            current.user_count() > d_problem.streams ? penalty_round_steps : polish_steps,
            true);
        inner.deadline_share = 0.6;
        run_penalty_loop(current, d_inner, inner, kind, d_trace);
        // Users who only just survived the penalty are left with too little power.
        for (int i = 0; i < current.user_count() && kind == sparsity::smoothed_lp; ++i)
            current.levels[i] = std::max(current.levels[i],
                                         starting_level(d_problem, current.users[i], 1));
        polish(current, polish_steps);
        return current;
    }

    void start_greedily()
    {
        d_array.assign({});
        pick_greedily(1e-9);
        design greedy = aimed();
        polish(greedy, polish_steps);
        offer(std::move(greedy));
    }

    void start_cold()
    {
        start_greedily();
        if (!d_spent.expired(0.3))
            offer(penalised(sparsity::ky_fan));
    }

    void start_baseline(const std::optional<design>& warm)
    {
        std::vector<int> users;
        if (d_algorithm == algorithm_kind::rs)
            users = random_users(d_problem);
        if (d_algorithm == algorithm_kind::strongest) {
            users.resize(d_problem.streams);
            std::iota(users.begin(), users.end(), 0);
        }
        d_array.assign(users);
        offer(penalised(d_algorithm == algorithm_kind::sa ? sparsity::smoothed_lp
                                                          : sparsity::ky_fan));
        d_allowed = users.empty() ? d_best.users : users;
        if (warm && !d_spent.expired()) {
            design resumed = *warm;
            d_array.assign(d_allowed);
            d_rate.evaluate(resumed);
            regroup(resumed, d_rate, d_array, d_random);
            polish(resumed, polish_steps);
            offer(std::move(resumed));
            d_evaluations /= 4;
        }
    }

    //! \p earlier with the changes of users that the new channel and weights call for.
    design updated(design earlier)
    {
        // The digital proxy is only so accurate, and a change of users upsets the others.
        constexpr double least_share = 3e-3;
        d_array.assign(earlier.users);
        pick_greedily(least_share);
        if (d_array.users() != earlier.users) {
            regroup(earlier, d_rate, d_array, d_random);
            earlier.value = d_rate.evaluate(earlier);
        }
        return earlier;
    }

    //! Lets the bits follow the channel when there is no time to relax them.
    void shift_one_bit(design& current)
    {
        const std::vector<double> bits = current.bits;
        d_rate.evaluate(current);
        const double gain = move_bit(current, d_rate, 0, d_random).value_or(0);
        if (gain > 2e-4 * current.value)
            current.value += gain;
        else
            current.bits = bits;
    }

    void resume(design earlier)
    {
        if (!d_fixed_bits.empty())
            earlier.bits = d_fixed_bits;
        if (on_grid())
            round_phases(earlier, d_problem);
        earlier.value = d_rate.evaluate(earlier);
        if (on_grid())
            d_kept = earlier;
        offer(earlier);
        if (d_spent.expired())
            return;
        design moved = updated(std::move(earlier));
        // A start that fits the channel does about as well as the digital proxy.
        const bool stale =
            moved.value < 0.9 * d_array.value() && d_rate.evaluate(aimed()) > moved.value;
        if (!stale) {
            climb(moved, polish_steps);
            if (!d_spent.expired(0.6)) {
                offer(moved);
                polish(moved, polish_steps, d_best.value);
            } else if (picks_bits()) {
                shift_one_bit(moved);
            }
            offer(std::move(moved));
            d_evaluations /= 3;
        }
        if (stale || !d_spent.expired(0.6)) {
            design fresh = aimed();
            polish(fresh, polish_steps);
            offer(std::move(fresh));
        }
    }

    //! The next exchange of users that the digital proxy suggests and that has not been
    //! tried.
    bool exchange_user(design& trial, std::vector<exchange>& tried)
    {
        // The digital proxy is not wrong by a third of a user's rate.
        for (const exchange& next :
             d_array.exchanges(-trial.value / (3 * d_problem.streams))) {
            const auto same = [&](const exchange& old) {
                return old.leaving == next.leaving && old.joining == next.joining;
            };
            if (std::any_of(tried.begin(), tried.end(), same))
                continue;
            tried.push_back(next);
            tried.push_back({ next.joining, next.leaving });
            d_array.apply(next);
            regroup(trial, d_rate, d_array, d_random);
            return true;
        }
        return false;
    }

    //! Tries the moves in turn, until several rounds of them have gained nothing.
    void improve(design& current)
    {
        enum { user_move, bit_move, chain_move, move_count };
        std::vector<exchange> tried;
        const int most_failures = move_count * (1 + d_problem.chains / 4);
        for (int turn = 0, failures = 0; failures < most_failures && has_work_left();
             ++turn, ++failures) {
            const int move = turn % move_count;
            if ((move == user_move && !picks_users()) ||
                (move == bit_move && !picks_bits()))
                continue;
            design trial = current;
            d_rate.evaluate(trial);
            if (move != bit_move)
                d_array.assign(trial.users);
            if (move == user_move && !exchange_user(trial, tried))
                continue;
            if (move == bit_move &&
                !move_bit(trial, d_rate, failures < move_count ? 0 : 1, d_random))
                continue;
            if (move == chain_move)
                reassign_chain(trial, d_rate, d_array, d_random);

            if (move == bit_move)
                climb(trial, move_steps, current.value);
            else
                polish(trial, move_steps, current.value);
            if (trial.value > (1 + 1e-4) * current.value)
                failures = -1;
            if (trial.value > current.value)
                current = std::move(trial);
        }
    }

    //! Starts afresh with other bits and beams, and if it may, with other users.
    void restart()
    {
        std::vector<int> users = picks_users() ? d_best.users : d_allowed;
        for (int changes = d_random.below(3); changes > 0 && picks_users(); --changes) {
            const int joining = d_random.below(
                std::min(d_problem.candidate_count(), 3 * d_problem.streams + 2));
            if (std::find(users.begin(), users.end(), joining) != users.end())
                continue;
            if (int(users.size()) < d_problem.streams)
                users.push_back(joining);
            else
                users[d_random.below(int(users.size()))] = joining;
        }
        if (users.size() > 1 && !d_problem.settings.exact_streams &&
            d_random.below(5) == 0)
            users.erase(users.begin() + d_random.below(int(users.size())));
        d_array.assign(users);
        design trial = aimed(std::abs(d_random.centred()));
        polish(trial, polish_steps);
        if (trial.value > 0.99 * d_best.value)
            improve(trial);
        offer(std::move(trial));
    }

    const scaled_problem& d_problem;
    algorithm_kind d_algorithm;
    effort& d_spent;
    std::vector<trace_point>* d_trace;
    objective d_rate;
    ascent d_inner;
    digital_array d_array;
    random_source d_random;
    int d_evaluations;
    std::vector<double> d_fixed_bits; //!< empty unless the algorithm fixes them
    std::vector<int> d_allowed;       //!< the users of an algorithm that fixes them
    std::optional<design> d_kept;     //!< a warm start on the phase grid, to fall back on
    design d_best;
};

} // namespace

design best_design(const scaled_problem& problem,
                   effort& spent,
                   const std::optional<design>& warm,
                   std::vector<trace_point>* trace)
{
    return search(problem, spent, trace).run(warm);
}

double probed_value(const scaled_problem& problem, effort& spent)
{
    return search(problem, spent, nullptr).probe();
}

} // namespace gr::aradc::solver
