// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/adc_bank.h"
#include "../kernels/each_instruction_set.h"
#include "model/quantizer_table.h"

#include <algorithm>
#include <cmath>
#include <set>

using namespace gr::aradc;
using namespace gr::aradc::test;
using model::adc_bank;
using model::table_of;

namespace {

constexpr auto lloyd_max = quantizer_kind::lloyd_max;
constexpr auto uniform = quantizer_kind::uniform;
constexpr auto additive_noise = quantizer_kind::additive_noise;
constexpr auto exact = distortion_model::exact;

samples converted(adc_bank& bank, const samples& in)
{
    samples out(in.size());
    bank.convert(in.data(), out.data(), int(in.size() / bank.levels().size()));
    return out;
}

//! The mean squared error on a Gaussian of unit variance, by integrating the real output.
double distortion_of(quantizer_kind kind, int bits)
{
    constexpr int steps = 200'000;
    constexpr double step = 7.0 / steps;
    samples in(steps);
    for (int i = 0; i < steps; ++i)
        in[i] = std::complex<double>(1, -1) * ((i + 0.5) * step);
    adc_bank bank(1, 0);
    bank.configure({ bits }, kind, exact);
    bank.set_levels({ std::sqrt(2.0f) });
    const samples out = converted(bank, in);
    double sum = 0;
    for (int i = 0; i < steps; ++i)
        sum += std::norm(out[i] - in[i]) * std::exp(-std::norm(in[i]) / 4.0);
    return sum * step / std::sqrt(2 * M_PI);
}

//! Whether \p out is the level nearest to \p in, but for a float's rounding.
bool is_nearest(double in, double out, const model::quantizer_table& table)
{
    const auto level_at = [&](double x) {
        const auto& thresholds = table.thresholds;
        return table.levels[std::upper_bound(thresholds.begin(), thresholds.end(), x) -
                            thresholds.begin()];
    };
    const auto is = [&](double level) {
        return std::abs(out - level) < 3e-7 * std::abs(level);
    };
    return is(level_at(in * (1 - 4e-7))) || is(level_at(in * (1 + 4e-7)));
}

void check_against_search(quantizer_kind kind, const std::vector<int>& bits, int count)
{
    const int chains = int(bits.size());
    std::vector<float> rms(chains);
    for (int s = 0; s < chains; ++s)
        rms[s] = std::pow(10.0f, float(s % 9 - 6));
    samples in = random_samples(chains * count, chains, 1.5f);
    for (int i = 0; i < chains * count; ++i)
        in[i] *= rms[i % chains];
    adc_bank bank(chains, 0);
    bank.configure(bits, kind, exact);
    bank.set_levels(rms);
    const samples out = converted(bank, in);

    int wrong = 0;
    std::vector<std::uint64_t> clipped(chains);
    for (int i = 0; i < chains * count; ++i) {
        const auto& table = table_of(kind, bits[i % chains]);
        const double sigma = rms[i % chains] * std::sqrt(0.5);
        const float limit =
            float(sigma * (2 * table.levels.back() - table.thresholds.back()));
        wrong += !is_nearest(in[i].real() / sigma, out[i].real() / sigma, table);
        wrong += !is_nearest(in[i].imag() / sigma, out[i].imag() / sigma, table);
        clipped[i % chains] +=
            (std::abs(in[i].real()) > limit) + (std::abs(in[i].imag()) > limit);
    }
    BOOST_TEST_INFO(chains << " chains from " << bits[0] << " bits");
    BOOST_CHECK_EQUAL(wrong, 0);
    BOOST_CHECK(bank.clipped() == clipped);
}

} // namespace

BOOST_AUTO_TEST_SUITE(adc_banks)

// J. Max, "Quantizing for minimum distortion", 1960, tables I and II. His last digits are
// off by up to 0.3 %: at 5 bits the true least error is 0.002505.
BOOST_AUTO_TEST_CASE(distort_as_published)
{
    on_each_instruction_set([] {
        const double least[] = { 0.3634, 0.1175, 0.03455, 0.009501, 0.002505 };
        const double evenly_spaced[] = { 0.3634, 0.1188, 0.03744, 0.01154, 0.003490 };
        for (int bits = 1; bits <= 5; ++bits) {
            BOOST_CHECK_CLOSE(distortion_of(lloyd_max, bits), least[bits - 1], 0.03);
            BOOST_CHECK_CLOSE(distortion_of(uniform, bits), evenly_spaced[bits - 1], 0.3);
        }
        // Panter and Dite's limit, and at every depth the figure that the solver is
        // given.
        BOOST_CHECK_CLOSE(
            distortion_of(lloyd_max, 12), M_PI * std::sqrt(0.75) / (1 << 24), 0.3);
        for (int bits = 1; bits <= 12; ++bits) {
            for (const quantizer_kind kind : { lloyd_max, uniform })
                BOOST_CHECK_CLOSE(
                    distortion_of(kind, bits), table_of(kind, bits).distortion, 0.1);
        }
    });
}

BOOST_AUTO_TEST_CASE(have_exactly_two_to_the_bits_levels)
{
    samples ramp(40'000);
    for (std::size_t i = 0; i < ramp.size(); ++i)
        ramp[i] = (float(i) - 20'000) * 3e-4f;
    on_each_instruction_set([&] {
        adc_bank bank(1, 0);
        for (const quantizer_kind kind : { lloyd_max, uniform }) {
            for (int bits = 1; bits <= 12; ++bits) {
                bank.configure({ bits }, kind, exact);
                std::set<float> levels;
                for (const auto& value : converted(bank, ramp))
                    levels.insert({ value.real(), value.imag() });
                BOOST_CHECK_EQUAL(levels.size(), 1u << bits);
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(pick_the_nearest_level_and_count_what_clips)
{
    on_each_instruction_set([] {
        for (const quantizer_kind kind : { lloyd_max, uniform }) {
            for (int deepest = 1; deepest <= 12; ++deepest) {
                check_against_search(kind, { deepest }, 5003);
                for (const int chains : { 2, 4, 7, 32, 97 }) {
                    std::vector<int> bits(chains);
                    for (int s = 0; s < chains; ++s)
                        bits[s] = deepest - s % deepest;
                    check_against_search(kind, bits, 6001 / chains);
                }
            }
        }
        check_against_search(lloyd_max, std::vector<int>(1024, 3), 3);
    });
}

BOOST_AUTO_TEST_CASE(do_not_depend_on_cuts)
{
    on_each_instruction_set([] {
        for (const quantizer_kind kind : { lloyd_max, uniform, additive_noise }) {
            constexpr int chains = 5, count = 1001;
            const samples in = random_samples(chains * count, 1);
            adc_bank whole(chains, 7), cut(chains, 7);
            whole.configure({ 1, 3, 5, 8, 12 }, kind, exact);
            cut.configure({ 1, 3, 5, 8, 12 }, kind, exact);
            samples out(in.size());
            in_random_pieces(count, 40, [&](int first, int items) {
                cut.convert(&in[first * chains], &out[first * chains], items);
            });
            BOOST_CHECK(same_bits(converted(whole, in), out));
            BOOST_CHECK(whole.clipped() == cut.clipped());
        }
    });
}

BOOST_AUTO_TEST_CASE(add_the_noise_of_the_papers_model)
{
    constexpr int count = 100'000;
    const samples in = random_samples(2 * count, 2, 3);
    for (const distortion_model distortion : { exact, distortion_model::paper }) {
        adc_bank bank(2, 1);
        bank.configure({ 1, 2 }, additive_noise, distortion);
        bank.measure_levels(in.data(), count);
        const samples out = converted(bank, in);
        for (const int s : { 0, 1 }) {
            const double zeta =
                distortion == exact ? (s ? 0.1175 : 0.3634) : (s ? 0.1700 : 0.6802);
            double noise = 0;
            for (int i = s; i < 2 * count; i += 2)
                noise += std::norm(out[i] - float(1 - zeta) * in[i]) / count;
            BOOST_CHECK_CLOSE(noise, 18 * zeta * (1 - zeta), 2);
        }
    }
}

BOOST_AUTO_TEST_CASE(survive_nan_infinity_and_silence)
{
    on_each_instruction_set([] {
        for (const quantizer_kind kind : { lloyd_max, uniform, additive_noise }) {
            for (const int bits : { 1, 3, 5, 12 }) {
                const samples in = { { NAN, INFINITY }, 0, { -INFINITY, 3 }, 0,
                                     { 3, -3 },         0 };
                adc_bank bank(2, 0), twin(2, 0);
                bank.configure({ bits, bits }, kind, exact);
                twin.configure({ bits, bits }, kind, exact);
                bank.measure_levels(in.data(), 3);
                BOOST_CHECK_CLOSE(bank.levels()[0], std::sqrt(18.0f), 1e-4);
                BOOST_CHECK_EQUAL(bank.levels()[1], 0);

                const samples out = converted(bank, in);
                BOOST_CHECK(std::isfinite(std::abs(out[0] + out[2])));
                BOOST_CHECK(out[1] == 0.0f && out[3] == 0.0f && out[5] == 0.0f);
                BOOST_CHECK(bank.clipped() == (std::vector<std::uint64_t>{ 2, 0 }));
                twin.set_levels(bank.levels());
                BOOST_CHECK_EQUAL(out[0].real(), converted(twin, samples(2))[0].real());
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(refuse_bad_settings_whole)
{
    const samples in = random_samples(20, 3);
    adc_bank bank(2, 0);
    bank.configure({ 3, 4 }, lloyd_max, exact);
    const samples before = converted(bank, in);
    BOOST_CHECK_THROW(bank.configure({ 5, 13 }, uniform, exact), std::invalid_argument);
    BOOST_CHECK_THROW(bank.configure({ 5 }, uniform, exact), std::invalid_argument);
    BOOST_CHECK_THROW(bank.set_levels({ 2, NAN }), std::invalid_argument);
    BOOST_CHECK(same_bits(converted(bank, in), before));
}

BOOST_AUTO_TEST_SUITE_END()
