// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/clock_tracker.h"

#include <boost/test/unit_test.hpp>

#include <deque>
#include <random>

using namespace gr::aradc;

namespace {

const ofdm_frame frame(4, 2, 2, 2);

//! The delays that a user shows, slot by slot, when its measurements take ten slots.
template <typename Delay>
std::vector<double>
follow(int slots, double noise, Delay true_delay, phy::clock_correction& last)
{
    mac::clock_tracker tracker(frame);
    std::mt19937 random(0);
    std::normal_distribution<double> error(0, noise);
    std::vector<double> seen;
    for (int slot = 0; slot < slots; ++slot) {
        if (slot >= 10)
            tracker.on_timing(slot - 9.5, seen[slot - 10] + error(random), 0);
        last = tracker.next(slot);
        seen.push_back(true_delay(slot + 0.5) - last.timing_advance +
                       last.clock_ppm * 1e-6 * frame.slot_length() / 2);
    }
    return seen;
}

} // namespace

BOOST_AUTO_TEST_CASE(a_slow_clock_is_measured_and_its_user_held_in_the_prefix)
{
    phy::clock_correction last;
    // 25 ppm of 10,000 samples, and a path that jumps.
    const auto seen = follow(
        600, 0.05, [](double time) { return 0.25 * time + (time > 300 ? 5 : 0); }, last);
    BOOST_TEST(last.clock_ppm == -25, boost::test_tools::tolerance(0.01));
    for (std::size_t slot = 0; slot < seen.size(); ++slot)
        BOOST_TEST(std::abs(seen[slot]) < (slot % 300 < 60 ? 8 : 2.2));
}

BOOST_AUTO_TEST_CASE(a_user_in_step_is_left_alone_however_its_paths_wander)
{
    phy::clock_correction last;
    follow(
        2000, 0.5, [](double /*time*/) { return 0; }, last);
    BOOST_TEST((last.timing_advance == 0 && last.clock_ppm == 0));
}
