// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/min_sinr.h"

#include "solver/budget.h"
#include "solver/utility.h"

namespace gr::aradc::solver {

namespace {

constexpr double no_limit = -std::numeric_limits<double>::infinity();

//! The users under their min_sinr_db, the furthest first.
std::vector<int> too_weak(const allocation& found, const solver_settings& settings)
{
    std::vector<std::pair<double, int>> margins;
    for (std::size_t i = 0; i < found.users.size(); ++i)
        margins.emplace_back(found.sinr_db[i] - min_sinr_db_of(settings, found.users[i]),
                             found.users[i]);
    std::sort(margins.begin(), margins.end());
    std::vector<int> users;
    for (const auto& [margin_db, user] : margins)
        if (margin_db < 0)
            users.push_back(user);
    return users;
}

//! Gives no weight to \p user, nor to any whose limit is as high. Returns whether any is
//! left.
bool exclude_from(int user, solver_settings& asked, const solver_settings& settings)
{
    bool any_left = false;
    for (int k = 0; k < int(asked.user_weights.size()); ++k) {
        if (min_sinr_db_of(settings, k) >= min_sinr_db_of(settings, user))
            asked.user_weights[k] = 0;
        any_left = any_left || asked.user_weights[k] > 0;
    }
    return any_left;
}

/*!
 * Whether a candidate outside \p found may succeed where \p user has failed: one with a
 * lower limit, or if \p or_lighter one who lost its place by its weight and may be
 * stronger.
 */
bool has_substitute(int user,
                    const allocation& found,
                    const solver_settings& asked,
                    const solver_settings& settings,
                    bool or_lighter)
{
    for (int k = 0; k < found.candidates(); ++k)
        if (asked.user_weights[k] > 0 && found.power_fraction[k] == 0 &&
            (min_sinr_db_of(settings, k) < min_sinr_db_of(settings, user) ||
             (or_lighter && asked.user_weights[k] < asked.user_weights[user])))
            return true;
    return false;
}

/*!
 * From \p found on, drops weak users and searches again with \p asked, until none is weak
 * or one is left. Half of them go at a time, since the others may yet rise.
 */
allocation drop_weak_users(allocation found,
                           const search_function& search,
                           solver_settings asked,
                           const solver_settings& settings,
                           const effort& spent,
                           solve_options options)
{
    asked.user_weights.resize(found.candidates(), asked.user_weights.front());
    // Under fairness all weights differ, and trying every lighter user would take too
    // long.
    bool is_first = true;
    for (std::vector<int> weak; !(weak = too_weak(found, settings)).empty();) {
        if (found.users.size() > 1) {
            weak.resize((weak.size() + 1) / 2);
            const bool refills =
                !spent.expired() && std::any_of(weak.begin(), weak.end(), [&](int user) {
                    return has_substitute(user, found, asked, settings, is_first);
                });
            is_first = false;
            for (const int user : weak)
                asked.user_weights[user] = 0;
            if (!refills)
                asked.streams = int(found.users.size() - weak.size());
        } else if (!exclude_from(weak.front(), asked, settings)) {
            break; // The best user fails alone, and nobody asks for less.
        }
        allocation earlier = std::move(found);
        options.warm_start = &earlier;
        effort part = spent.part(0.4);
        found = search(asked, part, options);
        if (found.users.empty())
            return earlier;
    }
    return found;
}

//! Whether all users are above their limits, and then the objective.
std::pair<bool, double> merit_of(const allocation& found,
                                 const solver_settings& settings,
                                 const solve_options& options)
{
    const rate_utility utility(settings.max_sinr_db, options.utility);
    double value = 0;
    for (std::size_t i = 0; i < found.users.size(); ++i)
        value += value_for(settings.user_weights, found.users[i]) *
                 utility(std::log1p(std::pow(10.0, found.sinr_db[i] / 10))).value;
    return { !found.users.empty() && too_weak(found, settings).empty(), value };
}

} // namespace

double min_sinr_db_of(const solver_settings& settings, int user)
{
    return settings.user_min_sinr_db.empty() ? settings.min_sinr_db
                                             : value_for(settings.user_min_sinr_db, user);
}

allocation solve_above_min_sinr(const search_function& search,
                                const solver_settings& settings,
                                effort& spent,
                                const solve_options& options)
{
    const auto limits = one_or_each::of(settings.min_sinr_db, settings.user_min_sinr_db);
    if (*std::max_element(limits.begin(), limits.end()) == no_limit)
        return search(settings, spent, options);

    solver_settings unlimited = settings;
    unlimited.min_sinr_db = no_limit;
    unlimited.user_min_sinr_db.clear();
    effort part = spent.part(0.4);
    allocation first = search(unlimited, part, options);
    if (too_weak(first, settings).empty())
        return first;

    solve_options later = options;
    later.trace = nullptr;
    allocation dropped =
        drop_weak_users(first, search, unlimited, settings, spent.part(0.5), later);
    if (spent.expired())
        return dropped;
    later.warm_start = &first;
    part = spent.part(0.5);
    allocation lifted = drop_weak_users(
        search(settings, part, later), search, settings, settings, spent, later);
    return merit_of(lifted, settings, options) > merit_of(dropped, settings, options)
               ? lifted
               : dropped;
}

} // namespace gr::aradc::solver
