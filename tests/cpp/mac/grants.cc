// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/grant_scheduler.h"
#include "mac/base_station/modulation_and_coding.h"
#include "mac/base_station/slot_pacer.h"

#include <boost/test/unit_test.hpp>

#include <random>

using namespace gr::aradc;
using namespace gr::aradc::mac;

namespace {

const ofdm_frame frame(4, 2, 3, 2);

//! User 1 alone.
allocation predicting(double sinr_db)
{
    allocation given = startup_allocation(4, 2, 3, 3);
    given.users = { 1 };
    given.power_fraction = { 0, 0.5, 0 };
    given.sinr_db = { sinr_db };
    given.bits_per_symbol = { 8 };
    return given;
}

} // namespace

BOOST_AUTO_TEST_CASE(the_chosen_rate_rises_with_the_sinr_and_stays_under_shannons)
{
    double before = 0;
    for (int tenths = -120; tenths < 350; ++tenths) {
        const phy::mcs chosen = choose_mcs(tenths / 10.0, 0);
        const double rate = chosen.bits_per_symbol * chosen.code_rate;
        BOOST_TEST(rate >= before);
        BOOST_TEST(rate < std::log2(1 + std::pow(10, tenths / 100.0)));
        before = rate;
    }
    BOOST_TEST(before == 8 * 948 / 1024.0);
    BOOST_TEST(choose_mcs(-40, 0).code_rate == 30 / 1024.0);
    BOOST_TEST(choose_mcs(-40, 6).bits_per_symbol == 6);
    BOOST_TEST(choose_mcs(40, 2).bits_per_symbol == 2);
}

BOOST_AUTO_TEST_CASE(uncoded_modulation_follows_the_measurement_and_not_one_outlier)
{
    for (const std::string rule : { "measured", "predicted" }) {
        mac_settings settings;
        settings.rate_adaptation = rule;
        grant_scheduler scheduler(frame, settings);
        const allocation given = predicting(40);
        std::vector<int> bits;
        for (const double measured_db : { 40, 5, 40, 24, 24, 24 }) {
            const std::uint64_t slot = bits.size();
            bits.push_back(scheduler.next(slot, &given).grants[1].bits_per_symbol);
            scheduler.on_report(slot_report{ slot, { { 1, { measured_db } } } });
        }
        // For one error in a million, 16-QAM needs 20.4 dB and 64-QAM 26.6.
        BOOST_TEST(bits == std::vector({ 8, 8, 8, 8, 8, rule == "measured" ? 4 : 8 }));
    }
}

BOOST_AUTO_TEST_CASE(a_better_prediction_counts_only_as_far_as_no_floor_was_seen)
{
    for (const double floor : { 0.0, 1e-3 }) {
        const auto rule = rate_adaptation::make({});
        const auto delivered_db = [=](double db) {
            return -10 * std::log10(std::pow(10, -db / 10) + floor);
        };
        rule->on_measurement(30, delivered_db(30));
        BOOST_TEST(rule->sinr_db(40) == delivered_db(40),
                   boost::test_tools::tolerance(1e-9));
    }
}

BOOST_AUTO_TEST_CASE(the_outer_loop_holds_the_block_errors_at_their_target)
{
    mac_settings settings;
    settings.code = code_kind::ldpc;
    settings.target_bler = 0.02;
    const auto rule = rate_adaptation::make(settings);
    std::mt19937 random(0);
    std::normal_distribution<double> true_db(9.8, 0.2);
    int errors = 0;
    for (int block = 0; block < 20000; ++block) {
        const bool decoded = rule->sinr_db(15) < true_db(random);
        rule->on_measurement(15, 10);
        rule->on_block(decoded);
        errors += !decoded;
    }
    BOOST_TEST(errors / 20000.0 == 0.02, boost::test_tools::tolerance(0.1));
}

BOOST_AUTO_TEST_CASE(lockstep_uses_feedback_of_a_fixed_age_however_early_it_came)
{
    mac_settings settings;
    settings.code = code_kind::ldpc;
    settings.lockstep = true;
    settings.feedback_delay_slots = 3;
    grant_scheduler scheduler(frame, settings);
    const allocation given = predicting(10);
    std::vector<int> blocks;
    for (std::uint64_t slot = 0; slot < 6; ++slot) {
        const slot_grants granted = scheduler.next(slot, &given);
        BOOST_TEST((granted.grants[0].lane == -1 && !granted.grants[0].block));
        blocks.push_back(granted.grants[1].block.value_or(block_grant{ -1 }).block);
        if (slot == 1) // It is lost, which the next slot's report shows.
            continue;
        scheduler.on_report(slot_report{ slot, { { 1, { 10 } } } });
        BOOST_TEST(!scheduler.has_feedback(slot));
        scheduler.on_report(block_report{ slot, 1, slot != 0, 10 });
        BOOST_TEST(scheduler.has_feedback(slot));
    }
    BOOST_TEST(blocks == std::vector({ 0, 1, 2, 0, 3, 4 }));
    BOOST_TEST(scheduler.next(6, nullptr).grants[1].acknowledged.abandoned ==
               std::vector{ 1 });
}

BOOST_AUTO_TEST_CASE(a_silent_decoder_is_named_once_and_holds_up_no_other_user)
{
    mac_settings settings;
    settings.code = code_kind::ldpc;
    grant_scheduler scheduler(frame, settings);
    allocation given = predicting(10);
    given.users = { 1, 2 };
    given.sinr_db = { 10, 10 };
    given.bits_per_symbol = { 8, 8 };
    std::vector<std::string> lines;
    for (std::uint64_t slot = 0; slot < 200; ++slot) {
        const slot_grants granted = scheduler.next(slot, &given);
        BOOST_TEST(granted.grants[1].acknowledged.received == slot);
        // User 2's decoder is wired from slot 100.
        BOOST_TEST(granted.grants[2].acknowledged.received == (slot > 100 ? slot : 0));
        scheduler.on_report(slot_report{ slot, { { 1, { 10 } }, { 2, { 10 } } } });
        BOOST_TEST(scheduler.has_feedback(slot) == false);
        for (int user = 1; user <= (slot < 100 ? 1 : 2); ++user)
            scheduler.on_report(block_report{ slot, user, true, 10, 1, slot + 1 });
        for (const std::string& line : scheduler.missing_feedback())
            lines.push_back(line);
        BOOST_TEST(scheduler.has_feedback(slot) == !lines.empty());
    }
    BOOST_REQUIRE(lines.size() == 1);
    BOOST_TEST(lines[0].find("user 2") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(the_pacer_keeps_its_lead_and_skips_what_has_passed)
{
    mac_settings settings;
    settings.lead_slots = 4;
    slot_pacer pacer(settings);
    while (pacer.is_due())
        pacer.advance();
    BOOST_TEST(pacer.next() == 4);
    pacer.set_clock(20);
    BOOST_TEST(pacer.is_due());
    BOOST_TEST(pacer.next() > 20);
    BOOST_TEST(pacer.skipped() == pacer.next() - 4);
}
