// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/planner.h"

#include "blocks/messages/fields.h"
#include "model/one_for_each.h"

namespace gr::aradc {
namespace {

/*!
 * Whether most users that both hold lie in much the same directions. After an independent
 * drop they do not, and the old beams would be a worse start than none.
 */
bool resembles(const complex_matrix& a, const complex_matrix& b)
{
    int alike = 0;
    int present = 0;
    for (int user = 0; user < a.cols(); ++user) {
        std::complex<double> product;
        double power_a = 0, power_b = 0;
        for (int antenna = 0; antenna < a.rows(); ++antenna) {
            product += std::conj(a(antenna, user)) * b(antenna, user);
            power_a += std::norm(a(antenna, user));
            power_b += std::norm(b(antenna, user));
        }
        present += power_a * power_b > 0;
        alike += std::norm(product) > 0.5 * power_a * power_b;
    }
    return 2 * alike > present;
}

} // namespace

allocation planner::next(const csi& state,
                         const scheduler_settings& settings,
                         const std::function<bool()>& cancelled)
{
    scheduler_settings weighted = settings;
    weigh_fairly(weighted, state.channel.cols());
    fields::writer problem;
    weighted.for_each(
        [&](const char* name, const auto& value) { problem.add(name, value); });

    // Under a deadline a second solve goes on where the first had to stop.
    const bool is_solved = d_last && settings.deadline_ms == 0 &&
                           same_channel(state, d_state) &&
                           pmt::equal(problem.dict(), d_settings);
    if (!is_solved) {
        solve_options options;
        options.cancelled = cancelled;
        if (d_last && settings.warm_start && resembles(state.channel, d_state.channel))
            options.warm_start = &*d_last;
        d_last = solve(state.channel, state.noise_power_dbm, weighted, options);
        d_state = state;
        d_settings = cancelled() ? pmt::PMT_NIL : problem.dict();
    }
    if (d_fairness)
        d_fairness->update(*d_last);
    return *d_last;
}

void planner::weigh_fairly(scheduler_settings& settings, int candidates)
{
    if (settings.fairness_slots != d_fairness_slots) {
        d_fairness_slots = settings.fairness_slots;
        d_fairness.reset();
        if (d_fairness_slots > 0)
            d_fairness.emplace(candidates, d_fairness_slots);
    }
    if (!d_fairness)
        return;
    settings.user_weights =
        one_for_each("user_weights", settings.user_weights, candidates);
    const std::vector<double> fair = d_fairness->weights();
    for (int user = 0; user < candidates; ++user)
        settings.user_weights[user] *= fair[user];
}

} // namespace gr::aradc
