// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/planner.h"

#include "blocks/messages/fields.h"
#include "model/one_for_each.h"
#include "model/samples.h"
#include "solver/report.h"

#include <chrono>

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

bool is_silent(const complex_matrix& channel, int user)
{
    for (int antenna = 0; antenna < channel.rows(); ++antenna)
        if (channel(antenna, user) != 0.0)
            return false;
    return true;
}

std::vector<int> silent_users(const complex_matrix& channel)
{
    std::vector<int> users;
    for (int user = 0; user < channel.cols(); ++user)
        if (is_silent(channel, user))
            users.push_back(user);
    return users;
}

//! The csi's own samples. A user without a signature is silent at every frequency too.
channel_samples samples_of(const csi& state)
{
    channel_samples samples = model::one_sample(state.channel, state.noise_power_dbm);
    samples.interference = state.interference;
    if (state.response.empty())
        return samples;
    samples.narrowband = state.channel;
    samples.soundings.front() = state.response;
    for (const int user : silent_users(state.channel))
        for (complex_matrix& sample : samples.soundings.front())
            for (int antenna = 0; antenna < sample.rows(); ++antenna)
                sample(antenna, user) = 0;
    return samples;
}

} // namespace

allocation planner::next(const csi& state,
                         const scheduler_settings& settings,
                         const algorithm_function& algorithm,
                         const std::function<bool()>& cancelled)
{
    const auto began = std::chrono::steady_clock::now();
    scheduler_settings weighted = settings;
    weigh_fairly(weighted, state.channel.cols());
    fields::writer problem;
    weighted.for_each(
        [&](const char* name, const auto& value) { problem.add(name, value); });
    if (!same_channel(state, d_state))
        take_in(state, settings.soundings);

    // Under a deadline a second solve goes on where the first had to stop.
    const bool is_solved = d_last && !algorithm && settings.deadline_ms == 0 &&
                           pmt::equal(problem.dict(), d_settings);
    if (!is_solved) {
        channel_samples samples = samples_of(state);
        if (d_history.is_moving())
            samples.soundings = d_history.samples(settings.soundings);
        solve_options options;
        options.cancelled = cancelled;
        if (d_last && settings.warm_start && d_is_alike)
            options.warm_start = &*d_last;
        d_last = algorithm
                     ? assess(algorithm(samples, weighted, options), samples, weighted)
                     : solve(samples, weighted, options);
        d_last->solve_ms = std::chrono::duration<double, std::milli>(
                               std::chrono::steady_clock::now() - began)
                               .count();
        d_is_alike = true;
        d_settings = algorithm || cancelled() ? pmt::PMT_NIL : problem.dict();
    }

    allocation result = *d_last;
    if (d_aged_rate < d_fresh_rate)
        solver::scale_prediction(result, d_aged_rate / d_fresh_rate, settings);
    if (d_fairness)
        d_fairness->update(result, silent_users(state.channel));
    return result;
}

void planner::take_in(const csi& state, int soundings)
{
    channel_samples newest = samples_of(state);
    model::check_channel(newest);
    const bool has_answer = d_last && d_is_alike;
    // The flat link's weights are as old as its beams, so it has no use for the past.
    if (state.response.empty())
        d_history.clear();
    else
        d_history.add(newest.soundings.front(), soundings);
    d_is_alike = has_answer &&
                 (d_history.continues() || resembles(state.channel, d_state.channel));
    d_state = state;
    d_settings = pmt::PMT_NIL;

    if (has_answer && d_history.is_moving())
        measure_ageing(newest);
    else
        d_aged_rate = d_fresh_rate = 0;
}

// An allocation is in use until the next sounding has been answered, so that sounding
// shows what age does to it. It also shows how far it was fitted to its own few samples.
void planner::measure_ageing(const channel_samples& newest)
{
    // Short, because the loss falls quickly while the first soundings come in.
    constexpr double memory = 0.5;
    const allocation aged = evaluate(*d_last, newest);
    const auto rate = [](double sinr_db) {
        return std::log1p(std::pow(10.0, sinr_db / 10));
    };
    d_aged_rate *= memory;
    d_fresh_rate *= memory;
    for (std::size_t i = 0; i < aged.users.size(); ++i) {
        if (is_silent(d_state.channel, aged.users[i]))
            continue;
        d_aged_rate += rate(aged.sinr_db[i]);
        d_fresh_rate += rate(d_last->sinr_db[i]);
    }
}

void planner::weigh_fairly(scheduler_settings& settings, int candidates)
{
    if (settings.fairness_slots != d_fairness_slots) {
        d_fairness_slots = settings.fairness_slots;
        if (d_fairness_slots > 0)
            d_fairness.emplace(candidates, d_fairness_slots);
        else
            d_fairness.reset();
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
