// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/plain.h"
#include "solver/random_source.h"

#include <boost/test/unit_test.hpp>

#include <cmath>

using namespace gr::aradc::solver;

BOOST_AUTO_TEST_SUITE(plain_algorithm)

// A root far below the rounding error of a step is where Newton's method passes zero.
BOOST_AUTO_TEST_CASE(the_best_amplitude_is_found_at_any_scale,
                     *boost::unit_test::timeout(60))
{
    random_source random(1);
    for (int trial = 0; trial < 20000; ++trial) {
        const double a = std::pow(10, 60 * random.centred() - 50);
        const double b = std::pow(10, 8 * random.centred());
        const double power = std::pow(10, 10 * random.centred() - 10);
        const double tau = 1e-3;
        const auto slope = [&](double x) {
            return a - b * x - 2 * tau * x * (x * x - power);
        };
        const double x = best_amplitude(a, b, tau, power);
        BOOST_REQUIRE(x >= 0 && x <= 1);
        BOOST_REQUIRE(x == 1 || slope(x + 1e-9) < 0);
        BOOST_REQUIRE(x < 1e-9 || slope(x - 1e-9) > 0);
    }
}

BOOST_AUTO_TEST_SUITE_END()
