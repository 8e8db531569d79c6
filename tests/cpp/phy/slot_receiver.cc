// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulated_uplink.h"

#include <boost/test/unit_test.hpp>

#include <thread>

using namespace gr::aradc;
using namespace gr::aradc::test;

namespace {

struct sinr_db {
    double measured = 0;
    double reported = 0;
};

//! Means over some slots and all users.
sinr_db
mean_sinr(simulated_uplink& link, int slots, const std::vector<int>& subcarriers = {})
{
    sinr_db mean;
    const int lanes = int(link.given.users.size());
    for (int slot = 0; slot < slots; ++slot) {
        BOOST_REQUIRE(link.send());
        for (int lane = 0; lane < lanes; ++lane) {
            mean.measured += link.measured_sinr_db(lane, subcarriers) / (slots * lanes);
            mean.reported += link.reported_sinr_db(lane, subcarriers) / (slots * lanes);
        }
    }
    BOOST_TEST_MESSAGE("measured " << mean.measured << ", reported " << mean.reported);
    return mean;
}

//! Two orthogonal plane waves, whose SINR is 9 dB above \p snr_db if nothing is lost.
void add_two_users(simulated_uplink& link, double snr_db)
{
    link.users[0].paths = { { plane_wave(8, 0.1, snr_db), 0.3 } };
    link.users[1].paths = { { plane_wave(8, -0.65, snr_db), 3 } };
    link.schedule(2);
}

const ofdm_frame small(8, 4, 2, 2);
const double array_gain_db = 10 * std::log10(8);

} // namespace

BOOST_AUTO_TEST_SUITE(slot_receiver)

BOOST_AUTO_TEST_CASE(the_sinr_is_near_that_of_a_known_channel_and_reported_truly)
{
    for (const double snr_db : { -14, 0, 25 }) {
        simulated_uplink link(small, 12);
        add_two_users(link, snr_db);
        const sinr_db found = mean_sinr(link, 30);
        BOOST_TEST(found.measured > snr_db + array_gain_db - 0.3);
        BOOST_TEST(std::abs(found.reported - found.measured) < 0.15);
        BOOST_TEST(std::abs(link.result.status.timing_error[0] - 0.3) <
                   (snr_db < 0 ? 0.3 : 0.02));
    }
}

BOOST_AUTO_TEST_CASE(the_sinr_is_true_with_many_users_paths_and_coarse_adcs)
{
    std::mt19937 engine(1);
    for (const int paths : { 1, 3 })
        for (const int bits : { 2, 8 }) {
            simulated_uplink link(ofdm_frame(48, 32, 16, 16), bits);
            for (int user = 0; user < 16; ++user)
                for (int i = 0; i < paths; ++i)
                    link.users[user].paths.push_back(
                        { scattered(48, user * 1.5 - 15, engine), 0.1 * user + 1.3 * i });
            link.schedule(16);
            const sinr_db found = mean_sinr(link, 2);
            BOOST_TEST(std::abs(found.reported - found.measured) < 0.35);
        }
}

BOOST_AUTO_TEST_CASE(paths_that_turn_against_each_other_are_followed)
{
    simulated_uplink link(small, 12);
    for (int user = 0; user < 2; ++user)
        link.users[user].paths = { { plane_wave(8, 0.1 - user, 15), 1, 8e-4 },
                                   { plane_wave(8, 0.6 - user, 15), 1, -8e-4 } };
    link.given.phases = link.frame.sounding_phases(0);
    link.schedule(2);
    // Weights that held for the slot would leave each path 0.23 radians off, RMS.
    const sinr_db found = mean_sinr(link, 5);
    BOOST_TEST(found.measured > 26);
    BOOST_TEST(std::abs(found.reported - found.measured) < 0.7);
}

BOOST_AUTO_TEST_CASE(an_interferer_is_nulled_and_a_spur_costs_only_its_subcarriers)
{
    simulated_uplink link(small, 12);
    add_two_users(link, 10);
    link.interferers = { { plane_wave(8, 0.45, 40) } };
    for (int antenna = 0; antenna < 8; ++antenna)
        link.given.phases(antenna, 2) = M_PI * antenna * 0.45;
    const sinr_db nulled = mean_sinr(link, 5);
    BOOST_TEST(nulled.measured > 17);
    BOOST_TEST(std::abs(nulled.reported - nulled.measured) < 0.3);

    // From a user's own direction, where no beam can null it.
    link.interferers = { { plane_wave(8, 0.1, 3), 8.3 } };
    link.schedule(1);
    const sinr_db on_spur = mean_sinr(link, 10, { 35 });
    BOOST_TEST(on_spur.measured < -5);
    BOOST_TEST(std::abs(on_spur.reported - on_spur.measured) < 2);
    const sinr_db far = mean_sinr(link, 10, { 0, 2, 4, 6, 8, 10, 12, 14 });
    BOOST_TEST(far.measured > 15);
    BOOST_TEST((far.reported < far.measured && far.reported > far.measured - 2.5));
}

BOOST_AUTO_TEST_CASE(images_and_phase_noise_count_in_the_sinr)
{
    std::mt19937 engine(1);
    std::normal_distribution<float> normal;
    for (const float walk : { 0.0F, 0.004F }) {
        simulated_uplink link(small, 12);
        add_two_users(link, 35);
        float phase = 0;
        link.fault = [&](std::complex<float>* item, int /*time*/) {
            phase += walk * normal(engine);
            const auto turn =
                std::polar(1.0F, phase + (walk > 0 ? 0 : 0.035F) * normal(engine));
            for (int antenna = 0; antenna < 8; ++antenna)
                item[antenna] = (item[antenna] + 0.03F * std::conj(item[antenna])) * turn;
        };
        const sinr_db found = mean_sinr(link, 10);
        BOOST_TEST(found.measured > 23);
        BOOST_TEST(found.reported < found.measured + 0.5);
        BOOST_TEST(found.reported > found.measured - 2);
    }
}

BOOST_AUTO_TEST_CASE(lock_outlasts_a_missing_preamble_only_while_pilots_confirm_it)
{
    simulated_uplink link(small, 6);
    add_two_users(link, -10);
    const auto set_preamble = [&](bool sent) {
        link.users[0].sends_preamble = link.users[1].sends_preamble = sent;
    };
    set_preamble(false);
    BOOST_TEST(!link.send());
    set_preamble(true);
    BOOST_TEST(link.send());
    set_preamble(false);
    for (int slot = 0; slot < 30; ++slot)
        BOOST_TEST(link.send());
    link.users[0].paths[0].delay = link.users[1].paths[0].delay = 300;
    for (int slot = 0; slot < 6; ++slot)
        BOOST_TEST((!link.send() && !link.result.noise_power &&
                    link.head.sounded.channel.empty()));
}

BOOST_AUTO_TEST_CASE(chains_that_are_off_are_left_out)
{
    simulated_uplink link(small, 8);
    add_two_users(link, 10);
    link.given.bits = { 8, 8, 0, 0 };
    BOOST_TEST(mean_sinr(link, 6).measured > 10 + array_gain_db - 0.3);
    BOOST_TEST(std::abs(link.result.status.noise_power_dbm) < 1);
    BOOST_TEST(alignment(column(link.head.sounded.channel, 1),
                         link.users[1].paths[0].gains) > 0.99);
    link.given.bits = { 0, 0, 0, 0 };
    BOOST_TEST(!link.send());
}

BOOST_AUTO_TEST_CASE(a_long_prefix_full_of_paths_is_estimated)
{
    std::mt19937 engine(1);
    ofdm_settings settings;
    settings.fft_size = 1024;
    settings.prefix = 256;
    settings.slot_symbols = 24;
    settings.pilot_symbols = 6;
    settings.sounding_symbols = 2;
    simulated_uplink link(ofdm_frame(4, 4, 1, 1, settings), 12);
    double power = 0;
    for (int i = 0; i < 40; ++i) {
        link.users[0].paths.push_back({ scattered(4, 0, engine), 5.3 * i });
        power += energy(link.users[0].paths.back().gains);
    }
    link.given.users = { 0 };
    // The mean of 1 / SNR over four branches that fade is 4/3 of that without fading.
    const sinr_db found = mean_sinr(link, 1);
    BOOST_TEST(found.measured > 10 * std::log10(power * 3 / 4) - 0.7);
    BOOST_TEST(std::abs(found.reported - found.measured) < 0.3);
}

BOOST_AUTO_TEST_CASE(threads_change_no_bit)
{
    const auto run = [](int threads) {
        std::mt19937 engine(1);
        simulated_uplink link(ofdm_frame(16, 8, 7, 5), 4, threads);
        for (simulated_user& user : link.users)
            user.paths = { { scattered(16, 10, engine), 1, 1e-3 },
                           { scattered(16, 5, engine), 2.5 } };
        link.schedule(5);
        BOOST_REQUIRE(link.send());
        return std::tuple(link.result.data.symbols,
                          link.result.data.sinr,
                          link.head.sounded.channel.values());
    };
    BOOST_TEST((run(1) == run(3)));
}

BOOST_AUTO_TEST_CASE(a_frame_that_cannot_fit_in_memory_is_refused)
{
    ofdm_settings settings;
    settings.slot_symbols = 13000;
    BOOST_CHECK_EXCEPTION(
        ofdm_frame(8, 4, 4096, 2, settings),
        std::invalid_argument,
        [](const auto& error) {
            return std::string(error.what()).find("the limit is 4 GiB") !=
                   std::string::npos;
        });
    BOOST_TEST(ofdm_frame(96, 32, 40, 16, settings).memory() >
               8.0 * 13000 * 80 * (40 + 32 + 16));
}

BOOST_AUTO_TEST_CASE(bodies_give_the_same_in_any_order_and_at_once)
{
    simulated_uplink link(small, 8);
    add_two_users(link, -7); // 2 dB: too little for QPSK at the rate 0.8, but not for two
    link.given.bits_per_symbol = { 2, 2 };
    const phy::transport_format format{
        phy::transport_bytes(small.data_length(1), 2, 0.8), 0.8
    };
    const auto payload = [&](int user, int block) {
        return std::vector<std::uint8_t>(format.bytes, 1 + user + 2 * block);
    };
    struct slot_in_work {
        phy::slot_samples samples;
        phy::slot_plan plan;
        phy::slot_head head;
    };
    const auto send = [&](int block, int sent_before) {
        phy::slot_plan& plan = link.plan;
        plan.code = code_kind::ldpc;
        plan.payload_bytes = std::vector{ format.bytes, format.bytes };
        plan.block = { block, block };
        plan.code_rate = { format.code_rate, format.code_rate };
        plan.sent_before = { sent_before, sent_before };
        plan.redundancy_version = { 2 * sent_before, 2 * sent_before };
        plan.scrambling_seed = { 5, 6 };
        link.data_symbols.assign(2, std::vector<phy::sample>(small.data_length(1)));
        for (const int user : { 0, 1 })
            phy::transport_encoder(format, payload(user, block).data())
                .modulate({ small.data_length(1),
                            2,
                            2 * sent_before,
                            plan.scrambling_seed[user] },
                          link.data_symbols[user].data());
        link.send_head();
        return slot_in_work{ link.slot, plan, link.head };
    };
    const auto read = [](phy::slot_receiver& by, const slot_in_work& slot) {
        phy::slot_result result;
        by.bodies.read(slot.samples, slot.plan, slot.head, result);
        return result;
    };

    BOOST_REQUIRE(link.send());
    const slot_in_work first[] = { send(0, 0), send(1, 0) };
    for (const slot_in_work& slot : first) {
        phy::slot_result failed = read(link.receiver, slot);
        BOOST_REQUIRE(failed.blocks.at(0).kept && failed.blocks.at(1).kept);
        link.receiver.tracker.apply(failed);
    }

    // The second of these has no preamble, so its lock is its body's to find.
    const slot_in_work early = send(0, 1);
    link.users[0].sends_preamble = link.users[1].sends_preamble = false;
    const slot_in_work late = send(1, 1);
    BOOST_REQUIRE(early.head.locked && !late.head.locked);
    const phy::slot_result in_order[] = { read(link.receiver, early),
                                          read(link.receiver, late) };

    phy::slot_receiver other(small, 2, true);
    phy::slot_result reversed[2], at_once[2];
    reversed[1] = read(other, late);
    reversed[0] = read(other, early);
    std::thread beside([&] { at_once[0] = read(other, early); });
    at_once[1] = read(link.receiver, late);
    beside.join();

    for (const phy::slot_result* results :
         { +in_order, &std::as_const(reversed)[0], &std::as_const(at_once)[0] })
        for (const int block : { 0, 1 }) {
            const phy::slot_result &result = results[block], &expected = in_order[block];
            BOOST_TEST((result.data.symbols == expected.data.symbols &&
                        result.data.sinr == expected.data.sinr));
            BOOST_TEST(result.noise_power.value() == expected.noise_power.value());
            for (const int user : { 0, 1 })
                BOOST_TEST((result.blocks.at(user).payload == payload(user, block)));
        }

    // It was the snapshot's soft bits that decoded them.
    slot_in_work forgetful = late;
    forgetful.head.earlier.assign(2, nullptr);
    BOOST_TEST(read(other, forgetful).blocks.at(0).payload.empty());
}

BOOST_AUTO_TEST_SUITE_END()
