// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/gaussian.h"
#include "each_instruction_set.h"

#include <algorithm>
#include <array>
#include <cmath>

using namespace gr::aradc::test;
using gr::aradc::kernels::gaussian_sequence;

namespace {

using words = std::array<std::uint32_t, 4>;

words philox(words x, std::uint32_t key0, std::uint32_t key1)
{
    for (int round = 0; round < 7; ++round, key0 += 0x9e3779b9, key1 += 0xbb67ae85) {
        const std::uint64_t p = 0xd2511f53ull * x[0], q = 0xcd9e8d57ull * x[2];
        x = { std::uint32_t(q >> 32) ^ x[1] ^ key0,
              std::uint32_t(q),
              std::uint32_t(p >> 32) ^ x[3] ^ key1,
              std::uint32_t(p) };
    }
    return x;
}

//! The sequence's definition, in double precision.
std::complex<double>
value_at(std::uint64_t seed, std::uint64_t stream, std::uint64_t position)
{
    const words x = philox({ std::uint32_t(position / 2),
                             std::uint32_t(position >> 33),
                             std::uint32_t(stream),
                             std::uint32_t(stream >> 32) },
                           std::uint32_t(seed),
                           std::uint32_t(seed >> 32));
    const std::uint32_t radius = x[position % 2 * 2], angle = x[position % 2 * 2 + 1];
    const double u = float(((radius >> 1) + 0.5) * 0x1p-31);
    return std::polar(std::sqrt(-std::log(u)),
                      M_PI * std::int32_t(angle << 1) * 0x1p-32) *
           (angle >> 31 ? -1.0 : 1.0);
}

samples draw(std::uint64_t seed, std::uint64_t stream, int count)
{
    samples values(count);
    gaussian_sequence(seed, stream).fill(values.data(), 0, count, 1);
    return values;
}

//! Kolmogorov's statistic, which a true sample keeps below 1.95 in 999 cases of 1000.
template <typename Value, typename Cdf>
double kolmogorov(const samples& values, Value value, Cdf cdf)
{
    std::vector<double> sorted(values.size());
    std::transform(values.begin(), values.end(), sorted.begin(), value);
    std::sort(sorted.begin(), sorted.end());
    double worst = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i)
        worst = std::max(worst, std::abs(cdf(sorted[i]) - (i + 0.5) / sorted.size()));
    return worst * std::sqrt(sorted.size());
}

} // namespace

BOOST_AUTO_TEST_SUITE(gaussian_sequences)

BOOST_AUTO_TEST_CASE(are_philox_and_box_muller)
{
    // Random123's known answer for seven rounds, with counter and key 0.
    BOOST_REQUIRE(philox({}, 0, 0) ==
                  (words{ 0x5f6fb709, 0x0d893f64, 0x4f121f81, 0x4f730a48 }));
    on_each_instruction_set([] {
        constexpr std::uint64_t seed = 0x123456789abcdef0, stream = 0xfedcba9876543210;
        for (const std::uint64_t first : { 0ull, 7ull, (1ull << 33) - 101 }) {
            samples values(1003);
            gaussian_sequence(seed, stream).fill(values.data(), first, values.size(), 2);
            int wrong = 0;
            for (std::size_t i = 0; i < values.size(); ++i)
                wrong += !(std::abs(std::complex<double>(values[i]) -
                                    2.0 * value_at(seed, stream, first + i)) < 2e-5);
            BOOST_CHECK_EQUAL(wrong, 0);
        }
    });
}

BOOST_AUTO_TEST_CASE(are_circular_gaussians_of_unit_power)
{
    const samples values = draw(0, 0, 400'000);
    const auto normal = [](double x) { return std::erfc(-x) / 2; };
    BOOST_CHECK_LT(kolmogorov(
                       values, [](auto z) { return z.real(); }, normal),
                   1.95);
    BOOST_CHECK_LT(kolmogorov(
                       values, [](auto z) { return z.imag(); }, normal),
                   1.95);
    BOOST_CHECK_LT(kolmogorov(
                       values,
                       [](auto z) { return std::norm(z); },
                       [](double x) { return 1 - std::exp(-x); }),
                   1.95);
    BOOST_CHECK_LT(kolmogorov(
                       values,
                       [](auto z) { return std::arg(z); },
                       [](double x) { return 0.5 + x / (2 * M_PI); }),
                   1.95);
}

BOOST_AUTO_TEST_CASE(are_uncorrelated_over_lags_seeds_and_streams)
{
    constexpr int count = 100'000;
    const samples values = draw(0, 0, count + 200);
    const auto check = [&](const std::complex<float>* other) {
        std::complex<double> plain, conjugated;
        for (int i = 0; i < count; ++i) {
            plain += values[i] * other[i];
            conjugated += values[i] * std::conj(other[i]);
        }
        BOOST_CHECK_LT(std::max(std::abs(plain), std::abs(conjugated)),
                       4 * std::sqrt(count));
    };
    for (const int lag : { 1, 2, 3, 8, 16, 32, 96, 128 })
        check(&values[lag]);
    for (const std::uint64_t other : { 1ull, 2ull, 1ull << 32 }) {
        check(draw(other, 0, count).data());
        check(draw(0, other, count).data());
    }
}

BOOST_AUTO_TEST_CASE(do_not_depend_on_cuts)
{
    on_each_instruction_set([] {
        constexpr int count = 5001;
        const gaussian_sequence noise(1, 2);
        const samples signal = random_samples(count, 1);
        samples filled(count), filled_cut(count), added(signal), added_cut(signal);
        noise.fill(filled.data(), 5, count, 0.3f);
        noise.add(added.data(), 5, count, 0.3f);
        in_random_pieces(count, 70, [&](int first, int size) {
            noise.fill(&filled_cut[first], 5 + first, size, 0.3f);
            noise.add(&added_cut[first], 5 + first, size, 0.3f);
        });
        BOOST_CHECK(same_bits(filled, filled_cut));
        BOOST_CHECK(same_bits(added, added_cut));
        int wrong = 0;
        for (int i = 0; i < count; ++i)
            wrong += !(std::abs(added[i] - signal[i] - filled[i]) < 1e-6);
        BOOST_CHECK_EQUAL(wrong, 0);
    });
}

BOOST_AUTO_TEST_SUITE_END()
