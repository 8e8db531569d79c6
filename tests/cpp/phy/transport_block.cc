// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/transport_block.h"
#include "../kernels/each_instruction_set.h"
#include "phy/coding/mcs.h"

#include <boost/crc.hpp>

#include <algorithm>
#include <cmath>

using namespace gr::aradc::phy;
using namespace gr::aradc::test;

namespace {

float linear(double db) { return float(std::pow(10, db / 10)); }

//! A payload that fills a first transmission, and a decoder for it.
struct link_under_test {
    link_under_test(int symbols, int bits, double rate, unsigned seed = 0)
        : format{ transport_bytes(symbols, bits, rate), rate },
          first{ symbols, bits, 0, seed },
          payload(format.bytes),
          decoder(format)
    {
        std::generate(payload.begin(), payload.end(), std::mt19937(seed));
    }

    //! Symbol i gets the noise of sinr[i % sinr.size()].
    samples received(const transmission& sent, const std::vector<float>& sinr) const
    {
        samples symbols(sent.symbols);
        transport_encoder(format, payload.data()).modulate(sent, symbols.data());
        const samples noise = random_samples(sent.symbols, sent.scrambling_seed);
        for (int i = 0; i < sent.symbols; ++i)
            symbols[i] += noise[i] / std::sqrt(2 * sinr[i % sinr.size()]);
        return symbols;
    }

    bool decodes(const transmission& sent,
                 const samples& symbols,
                 const std::vector<float>& sinr)
    {
        decoder.combine(sent, demapped(symbols.data(), 1, sent.bits_per_symbol, sinr));
        const bool passed = decoder.decode();
        BOOST_REQUIRE(passed ? decoder.payload() == payload : decoder.payload().empty());
        return passed;
    }

    bool delivers(const transmission& sent, double sinr_db, double error_db = 0)
    {
        return decodes(
            sent, received(sent, { linear(sinr_db) }), { linear(sinr_db + error_db) });
    }

    transport_format format;
    transmission first;
    std::vector<std::uint8_t> payload;
    transport_decoder decoder;
};

int block_errors(const mcs& scheme, int blocks, double margin_db, double error_db = 0)
{
    int errors = 0;
    for (int seed = 0; seed < blocks; ++seed) {
        link_under_test link(6000, scheme.bits_per_symbol, scheme.code_rate, seed);
        errors += !link.delivers(link.first, scheme.sinr_db + margin_db, error_db);
    }
    return errors;
}

} // namespace

BOOST_AUTO_TEST_SUITE(transport_block)

// Each set of lifting sizes of both graphs, and three segmented payloads. The checksums
// are of the levels that py3gpp 0.6.0 gives, from its CRC to its modulator.
BOOST_AUTO_TEST_CASE(symbols_equal_an_independent_encoders)
{
    const struct {
        int base_graph, lifting;
        transport_format format;
        transmission sent;
        std::uint32_t checksum;
    } vectors[] = {
        { 1, 32, { 86, 0.8 }, { 1237, 2, 0, 1000003 }, 0xc9b7104d },
        { 1, 48, { 129, 0.8 }, { 349, 4, 1, 2000006 }, 0x783a5e5a },
        { 1, 40, { 106, 0.8 }, { 193, 6, 2, 3000009 }, 0x8f8d9419 },
        { 1, 56, { 152, 0.8 }, { 533, 8, 3, 4000012 }, 0xb0d667d1 },
        { 1, 36, { 96, 0.8 }, { 525, 2, 1, 5000015 }, 0xc931597d },
        { 1, 44, { 117, 0.8 }, { 317, 4, 2, 6000018 }, 0xe6266d97 },
        { 1, 52, { 141, 0.8 }, { 661, 6, 3, 7000021 }, 0xb0cd499c },
        { 1, 60, { 162, 0.8 }, { 217, 8, 0, 8000024 }, 0xf3f54ae2 },
        { 2, 128, { 156, 0.2 }, { 1095, 2, 2, 9000027 }, 0x244d196b },
        { 2, 96, { 118, 0.2 }, { 1501, 4, 3, 10000030 }, 0x726899bc },
        { 2, 80, { 97, 0.2 }, { 231, 6, 0, 11000033 }, 0x66f737f1 },
        { 2, 112, { 136, 0.2 }, { 239, 8, 1, 12000036 }, 0x7d36fb7b },
        { 2, 72, { 88, 0.2 }, { 2269, 2, 3, 13000039 }, 0xde4d4499 },
        { 2, 88, { 107, 0.2 }, { 381, 4, 0, 14000042 }, 0x8c7a2536 },
        { 2, 104, { 126, 0.2 }, { 297, 6, 1, 15000045 }, 0x67ff6c23 },
        { 2, 120, { 148, 0.2 }, { 933, 8, 2, 16000048 }, 0x0525cfbd },
        { 1, 384, { 1053, 0.8 }, { 5501, 2, 0, 17000051 }, 0xbb141d43 },
        { 1, 384, { 2103, 0.8 }, { 5481, 4, 1, 18000054 }, 0x50269238 },
        { 2, 352, { 1197, 0.2 }, { 9777, 6, 2, 19000057 }, 0xf46204d5 },
    };
    for (const auto& [base_graph, lifting, format, sent, checksum] : vectors) {
        const ldpc_code& code = *segmentation(format.bytes, format.code_rate).code;
        BOOST_CHECK_EQUAL(code.base_graph(), base_graph);
        BOOST_CHECK_EQUAL(code.lifting(), lifting);

        std::vector<std::uint8_t> payload(format.bytes);
        for (int i = 0; i < format.bytes; ++i)
            payload[i] = (i * i + 37 * i + 11) % 251;
        samples symbols(sent.symbols);
        transport_encoder(format, payload.data()).modulate(sent, symbols.data());
        const double rms = std::sqrt(2.0 * ((1 << sent.bits_per_symbol) - 1) / 3);
        boost::crc_32_type levels;
        for (const auto& symbol : symbols) {
            levels.process_byte(std::uint8_t(std::lround(rms * symbol.real())));
            levels.process_byte(std::uint8_t(std::lround(rms * symbol.imag())));
        }
        BOOST_CHECK_EQUAL(levels.checksum(), checksum);
    }
}

BOOST_AUTO_TEST_CASE(every_scheme_carries_every_size_at_nearly_its_rate)
{
    for (const mcs& scheme : mcs_table()) {
        for (int symbols = 3; symbols < 20000; symbols += symbols / 2) {
            const int bits = scheme.bits_per_symbol;
            const double room = symbols * bits * scheme.code_rate / 8;
            const int bytes = transport_bytes(symbols, bits, scheme.code_rate);
            BOOST_CHECK(bytes == 0 || bytes + 2 <= room);
            BOOST_CHECK_GE(bytes, 0.99 * room - 7);
            if (bytes > 0) {
                link_under_test link(symbols, bits, scheme.code_rate, symbols);
                BOOST_CHECK(link.delivers(link.first, 40));
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(the_table_ascends_and_its_thresholds_hold)
{
    const std::vector<mcs>& table = mcs_table();
    for (std::size_t i = 1; i < table.size(); ++i) {
        BOOST_CHECK_GT(table[i].sinr_db, table[i - 1].sinr_db);
        BOOST_CHECK_GT(table[i].bits_per_symbol * table[i].code_rate,
                       table[i - 1].bits_per_symbol * table[i - 1].code_rate);
    }
    for (std::size_t part = 0; part <= 5; ++part) {
        const mcs& scheme = table[part * (table.size() - 1) / 5];
        const double margin_db = part == 0 ? 0.4 : 0.15; // short blocks fail gradually
        BOOST_TEST_CONTEXT("at " << scheme.sinr_db << " dB")
        {
            BOOST_CHECK_LT(block_errors(scheme, 80, margin_db), 8);
            BOOST_CHECK_GT(block_errors(scheme, 80, -margin_db), 8);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_wrong_sinr_costs_nothing)
{
    const std::vector<mcs>& table = mcs_table();
    for (const mcs& scheme : { table.front(), table[table.size() / 2], table.back() }) {
        const int errors = block_errors(scheme, 30, 0);
        for (const double error_db : { -30, -4, 4, 30 })
            BOOST_CHECK_LE(block_errors(scheme, 30, 0, error_db), errors + 3);
    }
}

BOOST_AUTO_TEST_CASE(soft_bits_are_weighted_by_their_subcarriers)
{
    const std::vector<float> sinr = { 30, 0.05f, 20, 40, 0.1f, 25, 10 };
    on_each_instruction_set([&] {
        link_under_test told(5003, 4, 0.5), untold(5003, 4, 0.5);
        const samples symbols = told.received(told.first, sinr);
        BOOST_CHECK(told.decodes(told.first, symbols, sinr));
        BOOST_CHECK(!untold.decodes(told.first, symbols, { 18 }));
    });
}

BOOST_AUTO_TEST_CASE(transmissions_that_fail_alone_decode_together)
{
    for (int version = 0; version < 4; ++version) {
        for (const transmission& second : { transmission{ 4000, 6, version, 7 },
                                            transmission{ 4401, 4, version, 8 } }) {
            link_under_test both(4000, 6, 0.75), alone(4000, 6, 0.75);
            BOOST_CHECK(!both.delivers(both.first, 13));
            BOOST_CHECK(!alone.delivers(second, 13));
            BOOST_CHECK(both.delivers(second, 13));
        }
    }
}

BOOST_AUTO_TEST_CASE(many_repetitions_add_up)
{
    link_under_test link(3000, 2, 0.1);
    unsigned count = 1;
    while (count < 200 && !link.delivers({ 3000, 2, 0, count }, -25))
        ++count;
    // Shannon asks for 46 at least, and one transmission would need -7 dB.
    BOOST_CHECK(count > 46 && count < 75);
}

BOOST_AUTO_TEST_CASE(unusable_symbols_and_sinrs_are_erasures)
{
    on_each_instruction_set([] {
        link_under_test link(2000, 8, 0.6);
        std::vector<float> sinr(40, 1000);
        samples symbols = link.received(link.first, sinr);
        int entry = 0;
        for (const float bad : { NAN, INFINITY, -INFINITY, 0.0f }) {
            for (std::size_t i = entry; i < symbols.size(); i += sinr.size()) {
                symbols[i] *= -1;
                symbols[i + 1] = { bad, 0 };
            }
            sinr[entry] = bad;
            entry += 2;
        }
        BOOST_CHECK(link.decodes(link.first, symbols, sinr));
    });
}

BOOST_AUTO_TEST_CASE(silence_and_noise_never_pass)
{
    for (const int symbols : { 70, 400, 3000 }) {
        for (unsigned seed = 0; seed < 24; ++seed) {
            link_under_test link(
                symbols, 2 + 2 * int(seed % 4), seed % 8 < 4 ? 0.2 : 0.9, seed);
            BOOST_CHECK(!link.decoder.decode());
            BOOST_CHECK(!link.decodes(link.first, samples(symbols), { 100 }));
            BOOST_CHECK(!link.decodes(link.first, samples(symbols, NAN), { 100 }));
            for (const float sinr : { 0.0f, 1e-38f, 0.01f, 100.0f, 1e38f })
                BOOST_CHECK(
                    !link.decodes(link.first, random_samples(symbols, seed), { sinr }));
        }
    }
}

BOOST_AUTO_TEST_CASE(an_all_zero_payload_passes)
{
    link_under_test link(3000, 4, 0.8);
    std::fill(link.payload.begin(), link.payload.end(), 0);
    BOOST_CHECK(link.delivers(link.first, 15));
}

BOOST_AUTO_TEST_CASE(code_blocks_of_different_payloads_fail_the_payloads_crc)
{
    link_under_test link(6000, 4, 0.5), other(6000, 4, 0.5, 1);
    samples symbols = link.received(link.first, { 100 });
    std::copy_n(other.received(link.first, { 100 }).begin(), 3000, symbols.begin());
    BOOST_CHECK(!link.decodes(link.first, symbols, { 100 }));
    BOOST_CHECK(link.delivers(link.first, 40));
}

BOOST_AUTO_TEST_CASE(a_code_block_that_passed_is_kept)
{
    link_under_test link(6000, 4, 0.5);
    const samples clean = link.received(link.first, { 100 });
    samples symbols = clean;
    std::fill(symbols.begin() + 3000, symbols.end(), 0);
    BOOST_CHECK(!link.decodes(link.first, symbols, { 100 }));
    symbols = clean;
    std::copy_n(random_samples(3000, 1).begin(), 3000, symbols.begin());
    BOOST_CHECK(link.decodes(link.first, symbols, { 1e4f }));
}

BOOST_AUTO_TEST_CASE(impossible_values_are_refused)
{
    using std::invalid_argument;
    const std::vector<std::uint8_t> payload(2000);
    const transport_format formats[] = { { 0, 0.5 },   { -1, 0.5 }, { INT32_MAX, 0.5 },
                                         { 10, 0 },    { 10, 1 },   { 10, NAN },
                                         { 1054, 0.5 } };
    for (const transport_format& format : formats) {
        BOOST_CHECK_THROW(transport_encoder(format, payload.data()), invalid_argument);
        BOOST_CHECK_THROW(transport_decoder{ format }, invalid_argument);
    }
    const transport_encoder encoder({ 10, 0.5 }, payload.data());
    transport_decoder decoder({ 10, 0.5 });
    samples symbols(100);
    const soft_bits soft = demapped(symbols.data(), 1, 2, { 1 });
    const transmission transmissions[] = { { 0, 2, 0, 0 },   { INT32_MAX, 2, 0, 0 },
                                           { 100, 3, 0, 0 }, { 100, 10, 0, 0 },
                                           { 100, 2, 4, 0 }, { 100, 2, -1, 0 } };
    for (const transmission& sent : transmissions) {
        BOOST_CHECK_THROW(encoder.modulate(sent, symbols.data()), invalid_argument);
        BOOST_CHECK_THROW(decoder.combine(sent, soft), invalid_argument);
    }
    BOOST_CHECK_THROW(demapped(symbols.data(), 1, 2, {}), invalid_argument);
    BOOST_CHECK_THROW(decoder.decode(0), invalid_argument);
    BOOST_CHECK_THROW(transport_bytes(-1, 2, 0.5), invalid_argument);
    BOOST_CHECK_THROW(transport_bytes(100, 1, 0.5), invalid_argument);
    BOOST_CHECK_THROW(transport_bytes(100, 2, 1.5), invalid_argument);
}

BOOST_AUTO_TEST_SUITE_END()
