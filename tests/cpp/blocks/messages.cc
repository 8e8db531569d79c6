// SPDX-License-Identifier: GPL-3.0-or-later
#include "malformed_messages.h"

#include <boost/test/unit_test.hpp>

#include <random>

using namespace gr::aradc;

BOOST_AUTO_TEST_CASE(a_malformed_message_is_refused_or_sound)
{
    std::mt19937 random(1);
    int refused_by_all = 0, taken_by_some = 0;
    for (int trial = 0; trial < 5000; ++trial) {
        std::uint8_t bytes[64];
        std::generate(std::begin(bytes), std::end(bytes), std::ref(random));
        test::byte_reader reader(bytes, sizeof bytes);
        const pmt::pmt_t message = test::malformed_message(reader);
        int taken = 0;
        BOOST_REQUIRE_NO_THROW(taken = test::decode_every_way(message));
        refused_by_all += taken == 0;
        taken_by_some += taken > 0;
    }
    BOOST_TEST(refused_by_all > 100);
    BOOST_TEST(taken_by_some > 100);
}
