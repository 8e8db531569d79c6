// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/slot_cutter.h"

#include <boost/test/unit_test.hpp>

using namespace gr::aradc;
using step = phy::slot_cutter::step;

namespace {

const ofdm_frame frame(2, 2, 2, 2);
const int length = frame.slot_length();
constexpr std::int64_t zero = -1;

//! Feeds a cutter samples whose values are their own device times.
struct bench {
    phy::slot_cutter cutter;
    int chunk;
    std::map<std::uint64_t, std::vector<std::int64_t>> slots{};
    std::vector<std::int64_t> gaps{};

    //! Returns the time of the first sample that was not taken.
    std::int64_t feed(std::int64_t from, std::int64_t to)
    {
        BOOST_REQUIRE(cutter.move_input_to(from));
        while (from < to && (cutter.in_slot() || cutter.locate_slot())) {
            if (!cutter.in_slot() && cutter.input_reached_slot())
                cutter.begin_slot();
            const step next =
                cutter.advance(int(std::min<std::int64_t>(chunk, to - from)), chunk);
            for (int i = 0; next.action != step::drop && i < next.count; ++i)
                slots[cutter.next_slot() - 1].push_back(
                    next.action == step::copy ? from + i : zero);
            from += next.action == step::zeros ? 0 : next.count;
            if (next.gap > 0)
                gaps.push_back(next.gap);
        }
        return from;
    }
};

} // namespace

BOOST_AUTO_TEST_SUITE(slot_cutter)

BOOST_AUTO_TEST_CASE(slots_stay_on_device_time_wherever_the_stream_is_cut)
{
    const std::int64_t lost_from = length + 500;
    const std::int64_t lost_to = 4 * length + 100;
    for (const int chunk : { 7, 4096, 10 * length }) {
        bench run{ { frame, 37, 0 }, chunk };
        run.feed(0, lost_from);
        run.feed(lost_to, 6 * length + 37);
        BOOST_TEST(run.slots.size() == 4U);
        for (const int slot : { 0, 1, 4, 5 }) {
            std::vector<std::int64_t> expected;
            for (std::int64_t at = slot * length + 37; at < (slot + 1) * length + 37;
                 ++at)
                expected.push_back(at >= lost_from && at < lost_to ? zero : at);
            BOOST_CHECK(run.slots[slot] == expected);
        }
        BOOST_CHECK((run.gaps == std::vector<std::int64_t>{ lost_to - lost_from, 63 }));
        BOOST_TEST(run.cutter.lost_samples() == std::uint64_t(lost_to - lost_from));
    }
}

BOOST_AUTO_TEST_CASE(a_slot_waits_for_its_correction_and_obeys_it)
{
    bench run{ { frame, 0, 2 }, 1000 };
    BOOST_TEST(run.feed(0, 9 * length) == 2 * length);
    run.cutter.answer(0, 40);
    const std::int64_t reached = run.feed(2 * length, 9 * length);
    BOOST_TEST(run.slots[1].front() == length);
    BOOST_TEST(run.slots[2].front() == 2 * length + 40);

    // Five samples are gone already, but they were in the prefix.
    run.cutter.answer(1, 35);
    run.feed(reached, 9 * length);
    BOOST_TEST(run.slots[3][4] == zero);
    BOOST_TEST(run.slots[3][5] == 3 * length + 40);
    BOOST_TEST(run.gaps.empty());

    BOOST_CHECK_THROW(run.cutter.answer(4, std::nullopt), std::invalid_argument);
    BOOST_CHECK_THROW(run.cutter.answer(3, 1e12), std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(each_slot_is_reached_once_and_time_does_not_go_far_back)
{
    bench run{ { frame, 10, 0 }, 1000 };
    BOOST_TEST(!run.cutter.newly_reached_slot());
    run.feed(0, 3 * length);
    BOOST_CHECK(run.cutter.newly_reached_slot() == 2U);
    BOOST_TEST(!run.cutter.newly_reached_slot());
    BOOST_TEST(!run.cutter.move_input_to(length));
}

BOOST_AUTO_TEST_CASE(a_restart_goes_on_with_the_transmitters_slot)
{
    bench run{ { frame, 0, 2 }, 1000 };
    run.feed(0, length + 10);
    run.cutter.restart(6);
    run.feed(run.cutter.input_position(), 7 * length);
    BOOST_TEST(run.slots[6].size() == std::size_t(length));
    BOOST_TEST(run.slots[6].front() == 6 * length);
    BOOST_TEST(run.cutter.lost_samples() == 0U);
}

BOOST_AUTO_TEST_SUITE_END()
