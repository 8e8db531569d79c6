// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages/allocation_tag.h"
#include "blocks/messages/grant_message.h"
#include "mac/base_station/grant_scheduler.h"

#include <boost/test/unit_test.hpp>

using namespace gr::aradc;

BOOST_AUTO_TEST_CASE(a_grant_tells_its_user_and_keeps_its_fields)
{
    const ofdm_frame frame(8, 4, 12, 2);
    mac::grant sent;
    sent.slot = 7;
    sent.lane = 1;
    sent.lanes = 2;
    sent.bits_per_symbol = 4;
    sent.block = { 5, 100, 0.5, 3 };
    sent.ranging = { 20, 6 };
    sent.acknowledged.abandoned = { 2, 3 };
    const pmt::pmt_t message = grant_message(sent, 11, 0);

    const auto [user, got] = grant_from_pmt(fields::reader(message), frame);
    BOOST_TEST(user == 11);
    BOOST_TEST(got.start == 7 * frame.slot_length());
    BOOST_TEST(got.granted.block.value().bytes == 100);
    BOOST_TEST(got.granted.ranging.value().missed_slot == 6U);
    BOOST_TEST(pmt::equal(grant_message(got.granted, 11, 0), message));
    BOOST_TEST(!grant_from_pmt(message, frame, 3));

    BOOST_CHECK_THROW(grant_from_pmt(fields::reader(grant_message(sent, 12, 0)), frame),
                      std::invalid_argument);
    sent.lanes = 1;
    BOOST_CHECK_THROW(grant_from_pmt(grant_message(sent, 11, 0), frame, 11),
                      std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(a_tag_knows_its_allocation_for_as_long_as_it_lives)
{
    const allocation idle = mac::idle_allocation(ofdm_frame(8, 4, 2, 2), 0, 3);
    const pmt::pmt_t own = pmt::intern("own");
    auto given = allocation_from_tag(pmt::dict_add(to_pmt(idle), own, pmt::PMT_T));
    pmt::pmt_t first = to_tag(given, 1), second = to_tag(given, 2);
    const std::weak_ptr<const allocation> watched = std::exchange(given, nullptr);
    const auto pass_others = [&] {
        for (int i = 0; i < 10000; ++i)
            to_tag(std::make_shared<const allocation>(idle));
    };

    pass_others();
    BOOST_TEST(pmt::dict_has_key(first, own));
    BOOST_TEST(number_of_tag(first) == 1U);
    BOOST_TEST(number_of_tag(second) == 2U);
    BOOST_TEST(allocation_from_tag(second) == watched.lock());

    first = second = nullptr;
    pass_others();
    BOOST_TEST(watched.expired());
}
