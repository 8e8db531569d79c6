// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/cell.h>

#include <boost/test/unit_test.hpp>

using namespace gr::aradc;
using complex = std::complex<double>;

namespace {

complex turns(double cycles) { return std::polar(1.0, 2 * M_PI * cycles); }

} // namespace

BOOST_AUTO_TEST_CASE(a_planar_array_has_the_textbook_steering_vector)
{
    const antenna_array grid(12, array_layout::parse("3x4"), 0.4);
    const antenna_array listed(12, { 0, 0, grid.positions() });
    const unit_vector from = direction_of(30, 60);
    for (int row = 0; row < 3; ++row) {
        for (int column = 0; column < 4; ++column) {
            const complex expected = turns(0.4 * (column * 0.25 + row * std::sqrt(0.75)));
            BOOST_TEST(std::abs(grid.response(from)[row * 4 + column] - expected) <
                       1e-12);
            BOOST_TEST(std::abs(listed.response(from)[row * 4 + column] - expected) <
                       1e-12);
        }
    }
    for (const char* text : { "8", "8x", "x8", "0x4", "-2x-2", "8x8 ", "99999999999x2" })
        BOOST_CHECK_THROW(array_layout::parse(text), std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(taps_and_response_agree_with_two_rays)
{
    const double rate = 1e6;
    const multipath_channel rays(antenna_array(2),
                                 1,
                                 { { 0, 1, 0.37e-6, direction_of(30), 100 },
                                   { 0, { 0, 0.5 }, 4e-6, direction_of(0), 0 } });
    const multipath_channel later = rays.after(1e-3);
    const std::vector<complex_matrix> taps = later.taps(rate);
    for (int subcarrier = -28; subcarrier <= 28; ++subcarrier) {
        const double f = subcarrier / 64.0;
        const complex expected =
            turns(0.25 + 0.1 - 0.37 * f) + complex(0, 0.5) * turns(-4 * f);
        complex from_taps;
        for (int i = 0; i < int(taps.size()); ++i)
            from_taps += taps[i](1, 0) * turns(-f * (i - later.precursors(rate)));
        BOOST_TEST(std::abs(later.response({ f * rate })[0](1, 0) - expected) < 1e-12);
        BOOST_TEST(20 * std::log10(std::abs(from_taps - expected)) < -55);
    }
}

BOOST_AUTO_TEST_CASE(whole_taps_come_back_unchanged)
{
    const std::vector<complex_matrix> taps = { { 2, 3, 1.0 }, { 2, 3 }, { 2, 3, -2.0 } };
    const auto back = multipath_channel::from_taps(taps, 30.72e6).taps(30.72e6);
    BOOST_REQUIRE_EQUAL(back.size(), taps.size());
    for (std::size_t i = 0; i < taps.size(); ++i)
        BOOST_TEST((back[i].values() == taps[i].values()));
}

// The steering vectors of 0 and 30 degrees are orthogonal on four antennas.
BOOST_AUTO_TEST_CASE(the_signature_is_the_sum_in_a_narrow_band_and_the_stronger_in_a_wide)
{
    const multipath_channel rays(
        antenna_array(4),
        1,
        { { 0, 1, 0, direction_of(0) }, { 0, 2, 1e-6, direction_of(30) } });
    const complex_matrix narrow = rays.signatures(0);
    const complex_matrix wide = rays.signatures(1e6);
    for (int antenna = 0; antenna < 4; ++antenna) {
        const complex second = 2.0 * turns(antenna / 4.0);
        BOOST_TEST(std::abs(narrow(antenna, 0) / narrow(0, 0) - (1.0 + second) / 3.0) <
                   1e-9);
        BOOST_TEST(std::abs(2.0 * wide(antenna, 0) / wide(0, 0) - second) < 1e-3);
    }
    BOOST_TEST(std::abs(std::abs(narrow(0, 0)) - 3) < 1e-9);
    BOOST_TEST(std::abs(std::abs(wide(0, 0)) - 2) < 1e-3);
}

BOOST_AUTO_TEST_CASE(a_cells_clusters_have_the_delay_spread)
{
    const multipath_channel drop = cell(4, 5, 0).multipath(100).snapshot();
    BOOST_REQUIRE_EQUAL(drop.paths().size(), 15U);
    for (int user = 0; user < 5; ++user) {
        double mean = 0;
        double square = 0;
        for (int i = 0; i < 3; ++i) {
            const double delay_ns = drop.paths()[3 * user + i].delay_s * 1e9;
            mean += delay_ns / 3;
            square += delay_ns * delay_ns / 3;
        }
        BOOST_CHECK_CLOSE(std::sqrt(square - mean * mean), 100, 1e-6);
    }
}

BOOST_AUTO_TEST_CASE(a_cells_doppler_shifts_predict_its_movement)
{
    cell_settings settings;
    settings.min_distance_m = 400;
    cell users(4, 3, 1, settings);
    const complex_matrix predicted = users.multipath().after(2e-3).signatures(0);
    users.advance(2e-3);
    const complex_matrix moved = users.channel();
    for (int user = 0; user < 3; ++user)
        BOOST_TEST(std::abs(predicted(1, user) / moved(1, user) - 1.0) < 1e-2);
}
