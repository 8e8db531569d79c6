// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/objective.h"
#include "../kernels/each_instruction_set.h"
#include "solver/random_source.h"

using namespace gr::aradc;
using namespace gr::aradc::solver;

namespace {

constexpr int antennas = 13;
constexpr int chains = 11;
constexpr int users = 3;

//! Users 10 dB apart, at a noise power of 0 dBm and the default power limit.
complex_matrix sample(int seed)
{
    const auto values = test::random_samples(antennas * users, seed, 0.03f);
    complex_matrix result(antennas, users);
    for (int m = 0; m < antennas; ++m)
        for (int k = 0; k < users; ++k)
            result(m, k) =
                std::complex<double>(values[m * users + k]) * std::pow(10, k / 2.0);
    return result;
}

//! Flat; across a band; and soundings of that, with two interferers.
std::vector<channel_samples> every_channel()
{
    channel_samples moving{ { { sample(1), sample(2) }, { sample(3), sample(4) } }, 0 };
    const complex_matrix interferers = sample(5);
    moving.interference = complex_matrix(antennas, antennas);
    for (int m = 0; m < antennas; ++m)
        for (int n = 0; n < antennas; ++n)
            for (const int j : { 1, 2 })
                moving.interference(m, n) +=
                    10.0 * interferers(m, j) * std::conj(interferers(n, j));
    return { model::one_sample(sample(1), 0),
             { { { sample(1), sample(2), sample(3) } }, 0 },
             moving };
}

std::vector<int> all_chains()
{
    std::vector<int> active(chains);
    std::iota(active.begin(), active.end(), 0);
    return active;
}

std::vector<solver_settings> every_model()
{
    solver_settings base;
    base.chains = chains;
    base.streams = users;
    base.user_weights = { 1, 0.4, 0.7 };
    std::vector<solver_settings> all(6, base);
    all[1].distortion = distortion_model::paper;
    all[2].quantizer = quantizer_kind::uniform;
    all[3].quantizer = quantizer_kind::additive_noise;
    all[4].wiring = wiring_kind::subarray;
    all[5].adc_enob = { 0.6, 1.2, 2.5, 2.7, 3.1 };
    return all;
}

//! Every second chain is close to the one before it, so that distortions correlate.
design some_design(bool whole_bits)
{
    random_source random(2);
    design point;
    point.users = { 2, 0, 1 };
    point.levels = { -0.2, -0.9, -0.1 };
    point.phases.reset(antennas, chains);
    for (int s = 0; s < chains; ++s) {
        const int depth = 1 + s / 4;
        point.bits.push_back(depth + (whole_bits ? 0 : 0.2 + 0.02 * s));
        for (int m = 0; m < antennas; ++m)
            point.phases[m][s] =
                float(s % 2 ? point.phases[m][s - 1] + 0.4 * random.centred()
                            : 3 * random.centred());
    }
    return point;
}

//! Holds the gradient at \p point against central differences of \p value.
template <typename Value>
void check_gradient(const variables& gradient, variables point, const Value& value)
{
    const auto check = [&](auto& variable, double slope, double step) {
        const auto kept = variable;
        variable = kept + step;
        const double above = value(point);
        variable = kept - step;
        const double below = value(point);
        variable = kept;
        BOOST_CHECK_SMALL((above - below) / (2 * step) - slope,
                          2e-4 + 3e-3 * std::abs(slope));
    };
    for (int i = 0; i < users; ++i)
        check(point.levels[i], gradient.levels[i], 1e-2);
    for (int s = 0; s < chains; ++s) {
        check(point.bits[s], gradient.bits[s], 1e-2);
        for (int m = 0; m < antennas; ++m)
            check(point.phases[m][s], gradient.phases[m][s], 2e-2);
    }
    BOOST_CHECK_GT(dot(gradient.phases, gradient.phases), 1e-4);
}

} // namespace

BOOST_AUTO_TEST_SUITE(objective_function)

BOOST_AUTO_TEST_CASE(gradients_match_finite_differences)
{
    const auto check = [](const scaled_channel& channel,
                          const solver_settings& settings) {
        const scaled_problem problem(channel, settings, all_chains());
        effort spent;
        objective rate(problem, spent);
        const design point = some_design(false);
        BOOST_REQUIRE_GT(rate.evaluate(point), 0.2);
        variables gradient;
        rate.gradient(gradient);
        check_gradient(
            gradient, point, [&](const variables& at) { return rate.value_at(at); });
    };
    const utility_function fair = [](double rate) {
        return utility_value{ std::log1p(rate), 1 / (1 + rate) };
    };
    test::on_each_instruction_set([&] {
        for (const channel_samples& samples : every_channel()) {
            for (const solver_settings& settings : every_model())
                check({ samples, settings }, settings);
            check({ samples, every_model().front(), fair }, every_model().front());
        }
    });
}

BOOST_AUTO_TEST_CASE(the_bound_touches_the_rate_and_stays_under_it)
{
    const solver_settings settings = every_model().front();
    for (const channel_samples& samples : every_channel()) {
        const scaled_channel channel(samples, settings);
        const scaled_problem problem(channel, settings, all_chains());
        effort spent;
        objective held(problem, spent, false);
        objective rate(problem, spent, false);
        design point = some_design(false);
        const double touching = held.evaluate(point);
        BOOST_CHECK_CLOSE(held.bound_at(point), touching, 1e-6);

        point.levels[1] += 0.2;
        point.bits[3] += 0.5;
        point.phases[2][4] += 1;
        BOOST_CHECK_LT(held.bound_at(point), rate.evaluate(point));
        variables gradient;
        held.gradient(gradient);
        check_gradient(
            gradient, point, [&](const variables& at) { return held.bound_at(at); });
    }
}

BOOST_AUTO_TEST_CASE(the_search_climbs_the_rate_that_is_reported)
{
    for (const channel_samples& samples : every_channel()) {
        for (solver_settings settings : every_model()) {
            settings.user_weights = { 1 };
            const scaled_channel channel(samples, settings);
            const scaled_problem problem(channel, settings, all_chains());
            const design point = some_design(true);

            allocation same;
            same.users = { 0, 1, 2 };
            same.power_fraction.resize(users);
            for (int i = 0; i < users; ++i)
                same.power_fraction[channel.candidates[point.users[i]].index] =
                    std::exp(2 * point.levels[i]);
            same.bits.assign(point.bits.begin(), point.bits.end());
            same.phases = real_matrix(antennas, chains);
            for (int m = 0; m < antennas; ++m)
                for (int s = 0; s < chains; ++s)
                    same.phases(m, s) = point.phases[m][s];
            effort spent;
            BOOST_CHECK_CLOSE(objective(problem, spent).evaluate(point) / M_LN2,
                              assess(same, samples, settings).sum_rate,
                              0.05);
        }
    }
}

// The sum rate gives the strongest user most of the bits, and this utility the weakest.
BOOST_AUTO_TEST_CASE(another_utility_is_maximised_in_place_of_the_rate)
{
    solver_settings settings;
    settings.chains = settings.streams = users;
    settings.max_power_dbm = { 25 };
    const auto worth = [](double rate) { return 1 - std::exp(-rate); };
    solve_options options;
    options.utility = [&](double rate) {
        return utility_value{ worth(rate), std::exp(-rate) };
    };
    const auto total_worth = [&](const allocation& found) {
        double sum = 0;
        for (const double sinr_db : found.sinr_db)
            sum += worth(std::log2(1 + std::pow(10, sinr_db / 10)));
        return sum;
    };
    const allocation greedy = solve(sample(1), 0, settings);
    const allocation fair = solve(sample(1), 0, settings, options);
    BOOST_CHECK_GT(total_worth(fair), total_worth(greedy) + 0.01);
    BOOST_CHECK_LT(fair.sum_rate, greedy.sum_rate);
}

BOOST_AUTO_TEST_SUITE_END()
