// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/dc_canceller.h"
#include "kernels/gaussian.h"

#include <boost/test/unit_test.hpp>

using namespace gr::aradc;

namespace {

//! One chain of Gaussian blocks.
struct bench {
    //! What is left of \p offset in the next block, in dB against the block's signal.
    double left_db(int count, float rms, std::complex<float> offset)
    {
        std::vector<std::complex<float>> block(count, offset);
        source.add(block.data(), position, count, rms);
        position += count;
        model::moments sums(1);
        sums.add(block.data(), count);
        sums.leave_out_non_finite(block.data());
        const std::complex<float> removed = canceller.update(sums)[0];
        return 20 * std::log10(std::abs(offset - removed) / rms);
    }

    model::dc_canceller canceller{ 1 };
    kernels::gaussian_sequence source{ 0, 0 };
    std::uint64_t position = 0;
};

} // namespace

BOOST_FIXTURE_TEST_CASE(dc_canceller_leaves_a_stream_without_dc_untouched, bench)
{
    for (int i = 0; i < 20000; ++i)
        BOOST_REQUIRE(std::isinf(left_db(1 + i % 60, 1, 0)));
}

// A block's own mean would leave -20 dB.
BOOST_FIXTURE_TEST_CASE(dc_canceller_carries_a_quiet_blocks_precision_into_a_loud_one,
                        bench)
{
    left_db(48, 0.01f, 3);
    for (int i = 0; i < 20; ++i)
        BOOST_TEST(left_db(100, 1, 3) < -45);
}

BOOST_FIXTURE_TEST_CASE(dc_canceller_keeps_an_estimate_for_each_set_of_phases, bench)
{
    double mean_power = 0;
    for (int round = 0; round < 300; ++round) {
        for (int set = 0; set < 3; ++set) {
            canceller.select(std::vector<double>(set, 1.0));
            const double db = left_db(100, 1, std::polar(2.0f, 2.0f * float(set)));
            mean_power += round < 100 ? 0 : std::pow(10, db / 10) / 600;
        }
    }
    BOOST_TEST(10 * std::log10(mean_power) < -36);
}

BOOST_FIXTURE_TEST_CASE(dc_canceller_follows_a_jump_and_survives_nan, bench)
{
    left_db(1000, 0.01f, 3);
    BOOST_TEST(left_db(1000, 1, -2) < -22);
    left_db(1000, 1, NAN);
    BOOST_TEST(left_db(1000, 1, -2) < -22);
    left_db(1000, 1e-3f, -2);
    canceller.forget_allocation();
    BOOST_TEST(left_db(10000, 1, -2.04f) < -32); // too small a step to stand out
}
