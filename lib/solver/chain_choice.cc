// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/chain_choice.h"

#include "solver/algorithm.h"
#include "solver/power.h"
#include "solver/search.h"
#include "solver/start.h"

#include <map>

namespace gr::aradc::solver {

namespace {

class chain_search
{
public:
    chain_search(const scaled_channel& channel,
                 const solver_settings& settings,
                 effort& spent,
                 const solve_options& options)
        : d_channel(channel),
          d_settings(settings),
          d_spent(spent),
          d_options(options),
          d_sets(settings, channel.antennas),
          d_fewest(settings.algorithm == algorithm_kind::ua ||
                           settings.algorithm == algorithm_kind::ua_plain
                       ? d_sets.most()
                       : d_sets.fewest())
    {
    }

    solution run()
    {
        if (d_fewest == d_sets.most()) {
            solve(d_sets.of_size(d_fewest), d_options.warm_start, d_spent);
            return std::move(*d_best);
        }
        const bool timed = d_settings.deadline_ms > 0;
        if (const auto kept = warm_set(); !kept.empty()) {
            const bool settled = timed && !is_outdated(kept);
            effort part = d_spent.part(settled ? 1 : 0.3);
            solve(kept, d_options.warm_start, part);
            if (settled)
                return std::move(*d_best);
        }
        const double warm_value = d_best ? d_best->found.value : 0;
        if (d_settings.algorithm == algorithm_kind::best_uniform)
            probe_each_depth();
        else
            probe_by_halving();

        // A probe is within a percent or two of what the whole search finds.
        std::vector<std::pair<double, int>> ranking;
        for (const auto& [count, value] : d_probes)
            ranking.emplace_back(value, count);
        std::sort(ranking.rbegin(), ranking.rend());
        ranking.resize(std::min<std::size_t>(ranking.size(), timed ? 1 : 3));
        for (const auto& [value, count] : ranking) {
            const bool promising =
                value > warm_value && value >= 0.98 * ranking.front().first;
            if (d_best && (!promising || d_spent.expired()))
                break;
            effort part = d_spent.part(1);
            solve(d_sets.of_size(count), nullptr, part);
        }
        return std::move(*d_best);
    }

private:
    scaled_problem problem_of(std::vector<int> active) const
    {
        return { d_channel, d_settings, std::move(active) };
    }

    void solve(const std::vector<int>& active, const allocation* earlier, effort& spent)
    {
        const scaled_problem problem = problem_of(active);
        const std::optional<design> warm =
            earlier ? resumed_design(problem, *earlier) : std::nullopt;
        design found =
            run_algorithm(problem, spent, warm, d_best ? nullptr : d_options.trace);
        if (!d_best || found.value > d_best->found.value)
            d_best = { active, std::move(found) };
    }

    //! The chains that the warm start has on, if the settings allow those.
    std::vector<int> warm_set() const
    {
        if (!d_options.warm_start || d_options.warm_start->chains() != d_settings.chains)
            return {};
        const std::vector<int> active = active_chains(d_options.warm_start->bits);
        const int count = int(active.size());
        const bool allowed = count >= d_fewest && count <= d_sets.most() &&
                             active == d_sets.of_size(count);
        return allowed ? active : std::vector<int>();
    }

    int first_guess() const
    {
        // A chain for each user, but only as many as can have four bits.
        int count = std::clamp(std::min(d_settings.streams, d_channel.candidate_count()),
                               d_fewest,
                               d_sets.most());
        while (count > d_fewest && d_settings.receiver_budget_w == 0) {
            const bit_budget budget(
                d_settings, d_channel.antennas, d_sets.of_size(count));
            if (budget.spare(std::vector<double>(count, 4)) >= 0)
                break;
            --count;
        }
        return count;
    }

    //! Whether the budget or the users have changed so much that other chains may be due.
    bool is_outdated(const std::vector<int>& active) const
    {
        const bit_budget budget(d_settings, d_channel.antennas, active);
        std::vector<double> bits;
        bits.reserve(active.size());
        for (const int chain : active)
            bits.push_back(d_options.warm_start->bits[chain]);
        const bool has_room =
            int(active.size()) < d_sets.most() &&
            budget.spare(bits) >=
                budget.cost(*std::max_element(bits.begin(), bits.end()));
        if (has_room || budget.spare(bits) < 0)
            return true;

        const auto estimate = [&](const std::vector<int>& chains) {
            const scaled_problem problem = problem_of(chains);
            digital_array array = digital_proxy(problem);
            array.assign({});
            array.fill(problem.streams, d_settings.exact_streams, effort());
            return array.value();
        };
        const std::vector<int> usual = d_sets.of_size(first_guess());
        return usual != active && estimate(usual) > 1.05 * estimate(active);
    }

    bool may_probe() const { return d_probes.empty() || !d_spent.expired(0.5); }

    double probe(int count)
    {
        if (d_probes.count(count) == 0 && may_probe()) {
            effort part = d_spent.part(0.2);
            d_probes[count] = probed_value(problem_of(d_sets.of_size(count)), part);
        }
        return d_probes.count(count) > 0 ? d_probes[count] : 0;
    }

    //! For each depth, the most chains that can all have it.
    void probe_each_depth()
    {
        std::vector<int> counts;
        double last_depth = 0;
        for (int count = d_sets.most(); count >= d_fewest; --count) {
            const std::vector<double> bits =
                bit_budget(d_settings, d_channel.antennas, d_sets.of_size(count))
                    .uniform();
            const double depth = *std::max_element(bits.begin(), bits.end());
            if (depth > last_depth)
                counts.push_back(count);
            last_depth = std::max(last_depth, depth);
        }
        const int guess = first_guess();
        std::stable_sort(counts.begin(), counts.end(), [guess](int a, int b) {
            return std::abs(a - guess) < std::abs(b - guess);
        });
        for (const int count : counts)
            probe(count);
    }

    //! The value rises with the chains while they bring users or gain, and then falls.
    void probe_by_halving()
    {
        int best = first_guess();
        probe(best);
        for (int step = std::max(best / 4, 1); step > 0 && may_probe();) {
            const int from = best;
            for (const int count : { std::min(from + step, d_sets.most()),
                                     std::max(from - step, d_fewest) })
                if (best == from && probe(count) > probe(best))
                    best = count;
            step /= best == from ? 2 : 1;
        }
        probe(d_sets.most());
    }

    const scaled_channel& d_channel;
    const solver_settings& d_settings;
    effort& d_spent;
    const solve_options& d_options;
    chain_sets d_sets;
    int d_fewest;
    std::map<int, double> d_probes; //!< by the number of chains
    std::optional<solution> d_best;
};

} // namespace

bool may_be_off(const solver_settings& settings, int chain)
{
    return value_for(settings.min_bits, chain) == 0 ||
           settings.algorithm == algorithm_kind::best_uniform;
}

chain_sets::chain_sets(const solver_settings& settings, int antennas)
    : d_order(settings.chains)
{
    std::iota(d_order.begin(), d_order.end(), 0);
    const auto priority = [&](int chain) {
        return std::pair(!may_be_off(settings, chain),
                         value_for(settings.max_bits, chain));
    };
    std::stable_sort(d_order.begin(), d_order.end(), [&](int a, int b) {
        return priority(a) > priority(b);
    });
    for (const int chain : d_order)
        d_fewest += !may_be_off(settings, chain);
    d_fewest = std::max(d_fewest, settings.exact_streams ? settings.streams : 1);

    for (d_most = settings.chains; d_most >= d_fewest; --d_most) {
        const bit_budget budget(settings, antennas, of_size(d_most));
        if (budget.spare(budget.least()) >= 0)
            break;
    }
}

std::vector<int> chain_sets::of_size(int count) const
{
    std::vector<int> active(d_order.begin(), d_order.begin() + count);
    std::sort(active.begin(), active.end());
    return active;
}

solution best_solution(const scaled_channel& channel,
                       const solver_settings& settings,
                       effort& spent,
                       const solve_options& options)
{
    return chain_search(channel, settings, spent, options).run();
}

} // namespace gr::aradc::solver
