// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/resampler.h"
#include "model/frequency_shifter.h"

#include <boost/test/unit_test.hpp>

using namespace gr::aradc::model;

namespace {

using signal_samples = std::vector<std::complex<float>>;

std::complex<float> tone_at(double frequency, double time)
{
    return std::complex<float>(std::polar(1.0, 2 * M_PI * frequency * time));
}

signal_samples tone(double frequency, int length)
{
    signal_samples values(length);
    for (int n = 0; n < length; ++n)
        values[n] = tone_at(frequency, n);
    return values;
}

//! Three slots of 1000 outputs, pulled \p piece at a time, with changes between them.
signal_samples resampled(const signal_samples& in, int piece)
{
    resampler clock(8);
    signal_samples out(3000);
    clock.delay_by(2.3);
    clock.set_ppm(900);
    for (int n = 0, pushed = 0; n < 3000; n += piece) {
        if (n == 1000)
            clock.delay_by(-1.7, 1500);
        if (n == 2000)
            clock.set_ppm(-400);
        const int missing = clock.missing(piece);
        BOOST_REQUIRE_EQUAL(clock.available(piece) < piece, missing > 0);
        clock.push(&in[pushed], missing);
        pushed += missing;
        clock.pull(&out[n], piece);
    }
    return out;
}

} // namespace

BOOST_AUTO_TEST_CASE(resampler_follows_its_changes_over_seven_eighths_of_the_band)
{
    for (int subcarrier = -28; subcarrier <= 28; ++subcarrier) {
        const signal_samples out = resampled(tone(subcarrier / 64.0, 3100), 250);
        float worst = 0;
        for (int n = 20; n < 3000; ++n) {
            const double time = n - 2.3 + 900e-6 * std::min(n, 2000) -
                                400e-6 * std::max(n - 2000, 0) +
                                1.7 * std::clamp((n - 1000) / 1500.0, 0.0, 1.0);
            worst = std::max(worst, std::norm(out[n] - tone_at(subcarrier / 64.0, time)));
        }
        BOOST_TEST(10 * std::log10(worst) < -55);
    }
}

BOOST_AUTO_TEST_CASE(resampler_does_not_depend_on_how_the_stream_is_cut)
{
    signal_samples in = tone(0.3, 3100);
    std::fill_n(&in[500], 700, 0.0f);
    BOOST_TEST((resampled(in, 1) == resampled(in, 1000)));
}

BOOST_AUTO_TEST_CASE(resampler_goes_back_exactly_and_no_further_than_its_history)
{
    const signal_samples in = tone(0.1, 1000);
    signal_samples out(900);
    resampler clock(100);
    clock.push(in.data(), 1000);
    clock.pull(out.data(), 900);
    BOOST_CHECK_THROW(clock.delay_by(101), std::invalid_argument);
    clock.delay_by(100);
    clock.pull(out.data(), 150);
    BOOST_TEST(std::equal(&out[0], &out[150], &in[800]));
    BOOST_CHECK_THROW(clock.pull(out.data(), 100), std::logic_error);
}

BOOST_AUTO_TEST_CASE(frequency_shifter_keeps_its_phase_through_changes_and_gaps)
{
    signal_samples values(1000, 1.0f);
    frequency_shifter shifter(0.0123);
    shifter.shift(values.data(), 333);
    shifter.set_frequency(-0.31);
    shifter.skip(1000000);
    shifter.shift(&values[333], 667);
    for (int n = 0; n < 1000; ++n) {
        const double cycles = n < 333 ? 0.0123 * n : 0.0123 * 333 - 0.31 * (n + 999667);
        BOOST_REQUIRE_SMALL(std::abs(values[n] - tone_at(1, cycles)), 1e-6f);
    }
}
