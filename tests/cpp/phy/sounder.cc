// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/subspace.h"
#include "simulated_uplink.h"

#include <boost/test/unit_test.hpp>

#include <algorithm>

using namespace gr::aradc;
using namespace gr::aradc::test;

namespace {

bool is_zero(const phy::sounding& found, int user)
{
    return !found.users[user].heard && energy(column(found.channel, user)) == 0 &&
           std::all_of(found.response.begin(),
                       found.response.end(),
                       [&](const complex_matrix& each) {
                           return energy(column(each, user)) == 0;
                       });
}

//! The share of the covariance's trace that lies along \p gains.
double share_along(const complex_matrix& covariance, const complex_vector& gains)
{
    double along = 0;
    double trace = 0;
    for (int row = 0; row < covariance.rows(); ++row) {
        trace += covariance(row, row).real();
        for (int col = 0; col < covariance.cols(); ++col)
            along += (std::conj(gains[row]) * covariance(row, col) * gains[col]).real();
    }
    return along / energy(gains) / trace;
}

} // namespace

BOOST_AUTO_TEST_SUITE(sounder)

BOOST_AUTO_TEST_CASE(absent_users_stay_zero_beside_a_very_strong_one)
{
    std::mt19937 engine(1);
    for (const int candidates : { 2, 6, 40 })
        for (const int bits : { 1, 2, 8 }) {
            simulated_uplink link(ofdm_frame(8, 4, candidates, 2), bits);
            int false_alarms = 0;
            int missed = 0;
            int interfered = 0;
            for (int trial = 0; trial < 100; ++trial) {
                const double snr_db = 15 * (trial % 5);
                link.users[0].paths = {
                    { scattered(8, snr_db, engine), 0.1 * (trial % 30), trial % 2 * 0.02 }
                };
                const phy::sounding found = link.sound();
                BOOST_REQUIRE(link.head.locked);
                missed += !found.users[0].heard;
                interfered += !found.interference.empty();
                for (int user = 1; user < candidates; ++user)
                    false_alarms += !is_zero(found, user);
            }
            BOOST_TEST_CONTEXT(candidates << " candidates, " << bits << " bits")
            {
                BOOST_TEST(false_alarms == 0);
                BOOST_TEST(missed == 0);
                BOOST_TEST(interfered <= 1);
            }
        }
}

BOOST_AUTO_TEST_CASE(a_user_is_zero_while_it_is_silent_and_only_then)
{
    for (const double snr_db : { 30, 0, -16 }) {
        simulated_uplink link(ofdm_frame(8, 4, 3, 2), 4);
        link.users[0].paths = { { plane_wave(8, 0.3, 10) } };
        link.users[1].paths = { { plane_wave(8, -0.4, snr_db), 2.3 } };
        for (int round = 0; round < 40; ++round) {
            link.users[1].sounds = round % 4 < 2;
            const phy::sounding found = link.sound();
            BOOST_TEST(is_zero(found, 1) == !link.users[1].sounds,
                       snr_db << " dB, round " << round);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_known_user_is_kept_where_a_new_one_would_be_missed)
{
    simulated_uplink link(ofdm_frame(32, 8, 3, 2), 4);
    link.users[0].paths = { { plane_wave(32, 0, 0) } };
    link.users[1].paths = { { plane_wave(32, 0.5, -20) } };
    link.sound();
    link.users[1].paths = { { plane_wave(32, 0.5, -27.5) } };
    link.users[2].paths = { { plane_wave(32, -0.5, -27.5) } };
    int known = 0;
    for (int round = 0; round < 20; ++round) {
        const phy::sounding found = link.sound();
        known += found.users[1].heard;
        BOOST_TEST((round > 0 || !found.users[2].heard));
    }
    BOOST_TEST(known >= 19);
}

BOOST_AUTO_TEST_CASE(timing_and_carrier_are_measured_and_a_user_out_of_step_shows)
{
    simulated_uplink link(ofdm_frame(8, 4, 4, 2), 8);
    link.users[0].paths = { { plane_wave(8, 0.1, 20), 0.4, 0.03 } };
    link.users[1].paths = { { plane_wave(8, -0.5, 10), 2, -0.01 },
                            { plane_wave(8, 0.8, 10), 5, -0.01 } };
    link.users[2].paths = { { plane_wave(8, 0.45, 5), 3, 0.3 } };
    const auto users = link.sound().users;
    BOOST_TEST(std::abs(users[0].arrival - 0.4) < 0.02);
    BOOST_TEST(std::abs(users[1].arrival - 3.5) < 0.25);
    BOOST_TEST(std::abs(users[0].carrier_offset - 0.03) < 5e-4);
    BOOST_TEST(std::abs(users[1].carrier_offset + 0.01) < 1e-3);
    BOOST_TEST(users[0].fit > 0.95);
    BOOST_TEST(users[1].fit > 0.95);
    BOOST_TEST(users[2].fit < 0.5);
}

BOOST_AUTO_TEST_CASE(the_response_follows_the_paths_across_the_band)
{
    for (const int candidates : { 2, 40 }) {
        std::mt19937 engine(2);
        simulated_uplink link(ofdm_frame(16, 4, candidates, 2), 8);
        link.users[0].paths = { { scattered(16, 10, engine), 1.3 } };
        BOOST_TEST(link.sound().response.size() == 1U);

        auto& paths = link.users[1].paths;
        paths = { { scattered(16, 10, engine), 0.2 },
                  { scattered(16, 7, engine), 1.4 },
                  { scattered(16, 5, engine), 3.7 } };
        const phy::sounding found = link.sound();
        BOOST_REQUIRE(found.response.size() == 16U);
        BOOST_TEST(found.interference.empty());
        for (int i = 0; i < 16; ++i) {
            const int frequency = link.frame.frequencies()[(2 * i + 1) * 56 / 32];
            complex_vector truth(16);
            for (const path& each : paths)
                for (int antenna = 0; antenna < 16; ++antenna)
                    truth[antenna] +=
                        each.gains[antenna] *
                        std::polar(1.0, -2 * M_PI * frequency * each.delay / 64);
            BOOST_TEST(alignment(column(found.response[i], 1), truth) > 0.98);
            BOOST_TEST(std::abs(energy(column(found.response[i], 1)) / energy(truth) -
                                1) < 0.15);
        }
    }
}

// With 56 of 64 subcarriers, 16 frequencies would all see the same phase of an echo 18.3
// late.
BOOST_AUTO_TEST_CASE(no_echo_hides_between_the_frequencies_of_the_response)
{
    ofdm_settings settings;
    settings.prefix = 32;
    for (const double delay : { 9.0, 18.0, 18.3, 19.0 }) {
        std::mt19937 engine(2);
        simulated_uplink link(ofdm_frame(16, 4, 2, 2, settings), 8);
        const complex_vector first = plane_wave(16, 0.5, 10);
        const complex_vector echo = plane_wave(16, -0.5, 10);
        link.users[0].paths = { { first, 0 }, { echo, delay } };
        std::complex<double> once = 0, twice = 0;
        const phy::sounding found = link.sound();
        for (const complex_matrix& sample : found.response) {
            std::complex<double> along_first = 0, along_echo = 0;
            for (int antenna = 0; antenna < 16; ++antenna) {
                along_first += std::conj(first[antenna]) * sample(antenna, 0);
                along_echo += std::conj(echo[antenna]) * sample(antenna, 0);
            }
            once += std::polar(1.0, std::arg(along_echo / along_first));
            twice += std::polar(1.0, 2 * std::arg(along_echo / along_first));
        }
        BOOST_TEST(std::abs(once) / double(found.response.size()) < 0.2);
        BOOST_TEST(std::abs(twice) / double(found.response.size()) < 0.35);
    }
}

BOOST_AUTO_TEST_CASE(interference_is_reported_at_the_antennas_and_is_not_noise)
{
    std::mt19937 engine(3);
    for (const std::optional<double> tone :
         { std::optional<double>(), std::optional(8.3) }) {
        simulated_uplink link(ofdm_frame(16, 4, 4, 2), 8);
        link.users[0].paths = { { scattered(16, 10, engine) } };
        link.users[1].paths = { { scattered(16, 10, engine), 3 } };
        const complex_vector gains = scattered(16, 25, engine);
        link.interferers = { { gains, tone } };
        // Beams that hear something of every beam set tie their parts together.
        std::generate_n(link.given.phases.data(), 16 * 4, [&] {
            return double(engine() % 628) / 100;
        });
        const phy::sounding found = link.sound();
        BOOST_REQUIRE(!found.interference.empty());
        BOOST_TEST(share_along(found.interference, gains) > 0.9);
        double trace = 0;
        for (int antenna = 0; antenna < 16; ++antenna)
            trace += found.interference(antenna, antenna).real();
        BOOST_TEST(std::abs(trace / energy(gains) - 1) < 0.25);
        BOOST_TEST(std::abs(link.head.noise_power_dbm) < 1.5);
        BOOST_TEST((found.users[0].heard && found.users[1].heard && is_zero(found, 2) &&
                    is_zero(found, 3)));
    }
}

BOOST_AUTO_TEST_CASE(a_table_of_beams_is_swept)
{
    constexpr int beams = 64;
    constexpr int elements = 16;
    ofdm_settings settings;
    settings.wiring = wiring_kind::subarray;
    settings.slot_symbols = 200;
    for (int beam = 0; beam < beams; ++beam)
        for (int element = 0; element < elements; ++element)
            settings.codebook.push_back(M_PI * element * 0.7 *
                                        (2.0 * beam / (beams - 1) - 1));
    simulated_uplink link(ofdm_frame(2 * elements, 2, 3, 2, settings), 6);
    BOOST_TEST(link.frame.beam_sets() == beams);
    link.users[0].paths = { { plane_wave(32, 0.3, 0), 0, 0.01 },
                            { plane_wave(32, -0.5, -3), 0, 0.01 } };
    link.users[1].paths = { { plane_wave(32, -0.2, 0), 2, -0.02 } };
    link.schedule(2);
    const phy::sounding found = link.sound();
    BOOST_REQUIRE(found.users.size() == 3U);
    BOOST_TEST(is_zero(found, 2));
    BOOST_TEST(found.interference.empty());
    for (int user = 0; user < 2; ++user) {
        complex_vector truth(32);
        for (const path& each : link.users[user].paths)
            for (int antenna = 0; antenna < 32; ++antenna)
                truth[antenna] += each.gains[antenna];
        BOOST_TEST(alignment(column(found.channel, user), truth) > 0.97);
        BOOST_TEST(std::abs(energy(column(found.channel, user)) / energy(truth) - 1) <
                   0.1);
    }
}

BOOST_AUTO_TEST_CASE(the_denoiser_helps_on_a_planar_array_and_never_harms)
{
    std::mt19937 engine(1);
    for (const bool planar : { true, false })
        for (const double snr_db : { -5, 10, 40 }) {
            double error = 0;
            for (int trial = 0; trial < 50; ++trial) {
                Eigen::VectorXcd beams =
                    Eigen::VectorXcd::Map(scattered(64, snr_db, engine).data(), 64);
                const complex_vector rows = plane_wave(8, 0.04 * trial - 1, snr_db);
                const complex_vector columns = plane_wave(8, 0.9 - 0.033 * trial, 0);
                for (int beam = 0; planar && beam < 64; ++beam) {
                    beams(beam) = 0;
                    for (int antenna = 0; antenna < 64; ++antenna)
                        beams(beam) +=
                            rows[antenna / 8] * columns[antenna % 8] *
                            std::polar(1.0 / 8, -2 * M_PI * antenna * beam / 64);
                }
                const Eigen::VectorXcd seen =
                    beams + Eigen::VectorXcd::Map(scattered(64, 0, engine).data(), 64);
                error += (phy::denoise(seen, Eigen::VectorXd::Ones(64)) - beams)
                             .squaredNorm() /
                         (64 * 50);
            }
            BOOST_TEST(error < (planar && snr_db < 20 ? 0.8 : 1.05),
                       planar << " " << snr_db << " " << error);
        }
}

BOOST_AUTO_TEST_SUITE_END()
