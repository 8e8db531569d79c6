// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/objective.h"

namespace gr::aradc::solver {

objective::objective(const scaled_problem& problem, effort& spent, bool correlated)
    : d_problem(problem),
      d_spent(spent),
      d_model(d_arrivals,
              problem.chains,
              problem.converter,
              correlated,
              problem.budget.deepest())
{
    const model::arrivals<float>& all = problem.channel.arrivals;
    d_arrivals.soundings = all.soundings;
    d_arrivals.interferers = all.interferers;
    d_arrivals.interferer_amplitudes = all.interferer_amplitudes;
}

void objective::use_all_samples()
{
    const int count = int(d_problem.channel.arrivals.samples.size());
    if (count > std::exchange(d_most_samples, count))
        gather_users();
}

void objective::gather_users()
{
    const model::arrivals<float>& all = d_problem.channel.arrivals;
    std::size_t count = 0;
    for (int t = 0; t < all.soundings; ++t) {
        std::vector<int> chosen =
            model::thinned(t, all.soundings, all.frequencies(), d_most_samples);
        if (all.soundings == 1)
            std::iota(chosen.begin(), chosen.end(), 0);
        for (const int f : chosen) {
            d_arrivals.samples.resize(std::max(d_arrivals.samples.size(), count + 1));
            gather(d_arrivals.samples[count++],
                   all.samples[t * all.frequencies() + f],
                   d_users);
        }
    }
    d_value.reset();
}

double objective::evaluate(const design& given)
{
    if (given.users != d_users) {
        d_users = given.users;
        gather_users();
    }
    if (!are_same(given.magnitudes, d_magnitudes)) {
        d_magnitudes = given.magnitudes;
        d_value.reset();
    }
    if (d_model.set_whole_depths(given.bits))
        d_value.reset();
    return d_value && given == d_point ? *d_value : value_at(given);
}

void objective::move_to(const variables& point)
{
    d_amplitudes.resize(users());
    for (int i = 0; i < users(); ++i)
        d_amplitudes[i] = std::sqrt(user(i).snr) * std::exp(point.levels[i]);
    d_model.move_to(d_magnitudes.rows() > 0 ? d_magnitudes : d_problem.wired,
                    point.phases,
                    d_amplitudes,
                    point.bits);
    d_point = point;
    d_value.reset();
    d_has_sensitivities = false;
}

double objective::value_at(const variables& point)
{
    const double began_ms = d_spent.elapsed_ms();
    move_to(point);
    double value =
        d_model.update_filters() ? 0 : -std::numeric_limits<double>::infinity();
    d_terms.clear();
    d_marginal_weights.clear();
    for (int i = 0; i < users(); ++i) {
        const utility_value worth = d_problem.channel.utility(rate(i), user(i).min_rate);
        d_terms.push_back(user(i).weight * worth.value);
        d_marginal_weights.push_back(user(i).weight * worth.slope);
        value += d_terms.back();
    }
    d_value = value;
    d_spent.count(d_spent.elapsed_ms() - began_ms);
    return value;
}

double objective::bound_at(const variables& point)
{
    move_to(point);
    return std::accumulate(
        d_terms.begin(), d_terms.end(), d_model.bound_excess(d_marginal_weights));
}

void objective::gradient(variables& out)
{
    d_model.gradient(d_marginal_weights, out.phases, out.levels, out.bits);
}

} // namespace gr::aradc::solver
