// SPDX-License-Identifier: GPL-3.0-or-later
#include "each_instruction_set.h"
#include "kernels/correlate.h"
#include "kernels/phasors.h"

#include <cmath>

using namespace gr::aradc::test;
using namespace gr::aradc::kernels;

BOOST_AUTO_TEST_CASE(sums_over_lanes_match_double_precision)
{
    on_each_instruction_set([] {
        for (const int width : { 1, 2, 3, 4, 7, 16, 32, 97, 256 }) {
            for (const int count : { 0, 1, 37, 40'001 / width }) {
                const samples a = random_samples(width * count, 1),
                              b = random_samples(width * count, 2);
                std::vector<std::complex<double>> ab(width, 1), sum(width, 4);
                std::vector<double> aa(width, 2), bb(width, 3), alone(width, 2);
                accumulate_products(
                    a.data(), b.data(), width, count, ab.data(), aa.data(), bb.data());
                accumulate_moments(a.data(), width, count, sum.data(), alone.data());
                for (int i = 0; i < width * count; ++i) {
                    const std::complex<double> x = a[i], y = b[i];
                    ab[i % width] -= x * std::conj(y);
                    aa[i % width] -= std::norm(x);
                    bb[i % width] -= std::norm(y);
                    alone[i % width] -= std::norm(x);
                    sum[i % width] -= x;
                }
                double error = 0;
                for (int lane = 0; lane < width; ++lane)
                    error += std::abs(ab[lane] - 1.0) + std::abs(aa[lane] - 2) +
                             std::abs(bb[lane] - 3) + std::abs(alone[lane] - 2) +
                             std::abs(sum[lane] - 4.0);
                BOOST_TEST_INFO(width << " lanes, " << count << " items");
                BOOST_CHECK_LE(error, 1e-12 * width * count);
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(nan_spoils_the_sums_of_its_own_lane_alone)
{
    on_each_instruction_set([] {
        constexpr int width = 5, count = 300;
        samples a = random_samples(width * count, 3);
        a[7 * width + 2] = { 0, NAN };
        std::vector<std::complex<double>> ab(width), sum(width);
        std::vector<double> aa(width), bb(width), alone(width);
        accumulate_products(
            a.data(), a.data(), width, count, ab.data(), aa.data(), bb.data());
        accumulate_moments(a.data(), width, count, sum.data(), alone.data());
        for (int lane = 0; lane < width; ++lane) {
            BOOST_CHECK_EQUAL(std::isnan(ab[lane].real()), lane == 2);
            BOOST_CHECK_EQUAL(std::isnan(alone[lane]), lane == 2);
        }
    });
}

BOOST_AUTO_TEST_CASE(phasors_match_double_precision)
{
    std::vector<double> phases = { 0,   M_PI / 2, M_PI, -M_PI, 2 * M_PI,
                                   1e6, -9e6,     1e12, 1e300 };
    for (int i = -5000; i <= 5001; ++i)
        phases.push_back(i * 0.00271);
    on_each_instruction_set([&] {
        samples out(phases.size() + 1, 9.0f);
        unit_phasors(phases.data(), out.data(), phases.size());
        int wrong = 0;
        for (std::size_t i = 0; i < phases.size(); ++i)
            wrong += !(std::abs(std::complex<double>(out[i]) -
                                std::polar(1.0, phases[i])) < 3e-7);
        BOOST_CHECK_EQUAL(wrong, 0);
        BOOST_CHECK_EQUAL(out[0], 1.0f);
        BOOST_CHECK_EQUAL(out.back(), 9.0f);

        const double unusable[] = { NAN, INFINITY, 1 };
        unit_phasors(unusable, out.data(), 3);
        BOOST_CHECK(std::isnan(out[0].real()) && std::isnan(out[1].real()));
        BOOST_CHECK_CLOSE(out[2].real(), std::cos(1.0f), 1e-4);
    });
}

BOOST_AUTO_TEST_CASE(an_unknown_instruction_set_is_refused)
{
    BOOST_CHECK_THROW(use_instruction_set("mmx"), std::invalid_argument);
    BOOST_CHECK_EQUAL(instruction_set(), instruction_sets().front());
}

BOOST_AUTO_TEST_CASE(two_turns_do_not_depend_on_cuts)
{
    on_each_instruction_set([] {
        constexpr int count = 301;
        const samples given = random_samples(count, 1), a = random_samples(count, 2),
                      b = random_samples(count, 3);
        samples whole = given, cut = given;
        turn_twice(whole.data(), a.data(), b.data(), count);
        in_random_pieces(count, 20, [&](int first, int items) {
            turn_twice(&cut[first], &a[first], &b[first], items);
        });
        BOOST_CHECK(same_bits(whole, cut));
        for (int i = 0; i < count; ++i)
            BOOST_CHECK_SMALL(std::abs(whole[i] - given[i] * a[i] * b[i]), 1e-5f);
    });
}
