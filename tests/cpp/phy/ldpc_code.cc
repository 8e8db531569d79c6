// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/ldpc_code.h"
#include "../kernels/each_instruction_set.h"
#include "kernels/ldpc_soft_bits.h"
#include "phy/coding/base_graph.h"
#include "phy/coding/crc.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <cmath>

using namespace gr::aradc;
using namespace gr::aradc::test;
using phy::ldpc_code;

namespace {

using bits = std::vector<std::uint8_t>;

std::vector<const ldpc_code*> all_codes()
{
    std::vector<const ldpc_code*> codes;
    for (const int graph : { 1, 2 }) {
        for (int lifting = 2; lifting <= 384; lifting = codes.back()->lifting() + 1)
            codes.push_back(&ldpc_code::of(graph, lifting));
    }
    return codes;
}

bits random_word(const ldpc_code& code)
{
    std::mt19937 engine(code.length());
    bits word(code.length());
    for (auto& bit : word)
        bit = engine() & 1;
    code.encode(word.data(), code.length());
    return word;
}

//! The parity checks of 5.3.2, bit by bit from the table.
template <typename Entries>
bool is_code_word(const bits& word, const Entries& entries, int lifting)
{
    int odd = lifting;
    while (odd % 2 == 0)
        odd /= 2;
    bits checks((entries.back().row + 1) * lifting);
    for (const phy::base_graph_entry& entry : entries) {
        for (int i = 0; i < lifting; ++i)
            checks[entry.row * lifting + i] ^=
                word[entry.column * lifting + (i + entry.shifts[odd / 2]) % lifting];
    }
    return std::count(checks.begin(), checks.end(), 1) == 0;
}

//! The max-log soft bit of a rail, by trying each label.
double searched_soft_bit(double rail, int rail_bits, int bit, double sinr)
{
    const double rms = std::sqrt(2.0 * ((1 << 2 * rail_bits) - 1) / 3);
    double nearest[2] = { HUGE_VAL, HUGE_VAL };
    for (int rank = 0; rank < 1 << rail_bits; ++rank) {
        const double level = ((1 << rail_bits) - 1 - 2 * rank) / rms;
        // The standard's labels are Gray's, with all bits but the sign inverted.
        const int value = ((rank ^ rank >> 1) >> (rail_bits - 1 - bit) & 1) ^ (bit > 0);
        nearest[value] = std::min(nearest[value], (rail - level) * (rail - level));
    }
    return sinr * (nearest[1] - nearest[0]);
}

} // namespace

BOOST_AUTO_TEST_SUITE(ldpc)

BOOST_AUTO_TEST_CASE(every_code_meets_its_parity_checks)
{
    BOOST_CHECK_EQUAL(all_codes().size(), 2 * 51);
    for (const ldpc_code* code : all_codes()) {
        const bits word = random_word(*code);
        BOOST_CHECK(code->base_graph() == 1
                        ? is_code_word(word, phy::base_graph_1, code->lifting())
                        : is_code_word(word, phy::base_graph_2, code->lifting()));
    }
}

BOOST_AUTO_TEST_CASE(every_code_corrects_errors_alike_on_each_instruction_set)
{
    for (const ldpc_code* code : all_codes()) {
        const bits word = random_word(*code);
        const int length = code->length_covering(2 * code->message_length());
        std::vector<std::int8_t> received(length), first;
        for (int i = 2 * code->lifting(); i < length; ++i)
            received[i] = std::int8_t((word[i] ? -1 : 1) * (i % 29 ? 12 + i % 23 : -9));
        on_each_instruction_set([&] {
            std::vector<std::int8_t> soft = received;
            const int iterations = code->decode(soft.data(), length, 50);
            BOOST_CHECK(iterations > 0 && iterations < 15);
            BOOST_CHECK(
                std::equal(word.begin(),
                           word.begin() + code->message_length(),
                           soft.begin(),
                           [](int bit, int value) { return bit == (value < 0); }));
            if (first.empty())
                first = soft;
            BOOST_CHECK(soft == first);
        });
    }
}

BOOST_AUTO_TEST_CASE(erasures_are_not_the_all_zero_word)
{
    const ldpc_code& code = ldpc_code::of(2, 36);
    std::vector<std::int8_t> soft(code.length());
    BOOST_CHECK_EQUAL(code.decode(soft.data(), code.length(), 5), 0);
    std::fill_n(soft.begin() + 2 * 36, 5 * 36, 40);
    BOOST_CHECK_EQUAL(code.decode(soft.data(), code.length(), 5), 0);
}

BOOST_AUTO_TEST_CASE(soft_bits_are_those_of_a_search)
{
    constexpr int count = 203;
    kernels::symbol_batch batch{};
    std::copy_n(random_samples(count, 1).begin(), count, batch.symbols);
    for (int i = 0; i < count; ++i) {
        batch.sinr[i] = 0.1f * float(1 + i);
        batch.scrambling[i] = std::uint8_t(37 * i);
    }
    on_each_instruction_set([&] {
        for (const int size : { 2, 4, 6, 8 }) {
            kernels::demap(batch, count, size);
            double worst = 0;
            for (int i = 0; i < count; ++i) {
                const float rails[] = { batch.symbols[i].real(),
                                        batch.symbols[i].imag() };
                for (int bit = 0; bit < size; ++bit) {
                    const double wanted =
                        (batch.scrambling[i] >> bit & 1 ? -1 : 1) *
                        searched_soft_bit(
                            rails[bit % 2], size / 2, bit / 2, batch.sinr[i]);
                    worst = std::max(worst, std::abs(batch.soft[bit][i] - wanted));
                }
            }
            BOOST_CHECK_LT(worst, 1e-3);
        }
    });
}

BOOST_AUTO_TEST_CASE(crcs_equal_boosts)
{
    const auto check = [](const phy::crc& ours, auto theirs) {
        bits data;
        for (int size = 1; size < 40; ++size) {
            data.resize(size + ours.bytes());
            theirs.process_byte(data[size - 1] = std::uint8_t(91 * size));
            ours.append(data.data(), size);
            unsigned value = 0;
            for (int i = size; i < int(data.size()); ++i)
                value = value << 8 | data[i];
            BOOST_CHECK_EQUAL(value, theirs.checksum());
            BOOST_CHECK(ours.holds(data.data(), int(data.size())));
            data.back() ^= 4;
            BOOST_CHECK(!ours.holds(data.data(), int(data.size())));
        }
    };
    check(phy::crc::crc16(), boost::crc_basic<16>(0x1021));
    check(phy::crc::crc24a(), boost::crc_basic<24>(0x864cfb));
    check(phy::crc::crc24b(), boost::crc_basic<24>(0x800063));
}

BOOST_AUTO_TEST_SUITE_END()
