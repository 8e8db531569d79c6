// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/budget.h"
#include "solver/random_source.h"

#include <boost/test/unit_test.hpp>

using namespace gr::aradc;
using namespace gr::aradc::solver;

BOOST_AUTO_TEST_SUITE(budget_of_bits)

// p is the projection of x on a convex set exactly if (x - p) . (y - p) <= 0 for all its
// y.
BOOST_AUTO_TEST_CASE(projection_is_the_nearest_point_that_fits)
{
    random_source random(1);
    const auto draw = [&] {
        std::vector<double> bits(5);
        for (double& depth : bits)
            depth = 4 + 5 * random.centred();
        return bits;
    };
    for (const double watts : { 0.0, 4e-4 }) {
        solver_settings settings;
        settings.chains = 5;
        settings.min_bits = { 1, 2, 1, 3, 1 };
        settings.max_bits = { 8, 4, 8, 3, 6 };
        settings.avg_bits = 2.7;
        settings.adc_budget_w = watts;
        const bit_budget budget(settings, 5, { 0, 1, 2, 3, 4 });
        for (int trial = 0; trial < 300; ++trial) {
            const std::vector<double> wanted = draw();
            const std::vector<double> nearest = budget.project(wanted);
            const std::vector<double> other = budget.project(draw());
            double angle = 0;
            for (int s = 0; s < 5; ++s) {
                BOOST_REQUIRE(nearest[s] >= budget.least(s) &&
                              nearest[s] <= budget.most(s));
                angle += (wanted[s] - nearest[s]) * (other[s] - nearest[s]);
            }
            BOOST_REQUIRE_LT(angle, 1e-6);
            BOOST_REQUIRE_GT(budget.spare(nearest), -1e-8);
            BOOST_REQUIRE_GE(budget.spare(budget.round(nearest)), 0);
        }
    }
}

BOOST_AUTO_TEST_CASE(rounding_favours_the_largest_fractions)
{
    solver_settings settings;
    settings.chains = 4;
    const std::vector<double> whole = { 2, 4, 1, 5 };
    BOOST_CHECK(bit_budget(settings, 4, { 0, 1, 2, 3 }).round({ 2.55, 3.7, 1.1, 4.65 }) ==
                whole);
}

BOOST_AUTO_TEST_SUITE_END()
