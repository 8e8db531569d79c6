// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/transport_block.h"
#include "phy/coding/scrambler.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <string>

namespace gr::aradc::phy {

namespace {

constexpr int batch_size = kernels::symbol_batch::size;

void check_range(const char* name, int value, int least, int most)
{
    if (value < least || value > most)
        throw std::invalid_argument(
            std::string(name) + " must be from " + std::to_string(least) + " to " +
            std::to_string(most) + ", not " + std::to_string(value));
}

void check_code_rate(double code_rate)
{
    if (!(code_rate > 0 && code_rate < 1))
        throw std::invalid_argument("the code rate must be between 0 and 1, not " +
                                    std::to_string(code_rate));
}

void check_modulation(int bits)
{
    if (bits != 2 && bits != 4 && bits != 6 && bits != 8)
        throw std::invalid_argument("a coded symbol has 2, 4, 6 or 8 bits, not " +
                                    std::to_string(bits));
}

void check(const transmission& sent)
{
    check_range("a transmission's symbols", sent.symbols, 1, max_transport_size);
    check_modulation(sent.bits_per_symbol);
    check_range("the redundancy version", sent.redundancy_version, 0, 3);
}

segmentation checked_layout(const transport_format& format)
{
    check_range("a transport block's bytes", format.bytes, 1, max_transport_size);
    check_code_rate(format.code_rate);
    const segmentation layout(format.bytes, format.code_rate);
    if (!layout.is_valid())
        throw std::invalid_argument("a transport block of " +
                                    std::to_string(format.bytes) +
                                    " bytes does not divide into " +
                                    std::to_string(layout.blocks) + " equal code blocks");
    return layout;
}

//! Calls run(position, done, count) for each unbroken run of \p total entries in a ring.
template <typename Run>
void for_each_run(int ring_length, int start, int total, const Run& run)
{
    for (int done = 0, position = start % ring_length; done < total; position = 0) {
        const int count = std::min(total - done, ring_length - position);
        run(position, done, count);
        done += count;
    }
}

//! TS 38.211, 5.1. A label's lowest bit is its first.
const std::complex<float>* constellation(int bits_per_symbol)
{
    static const auto all = [] {
        std::array<std::vector<std::complex<float>>, 9> points;
        for (int bits = 2; bits <= 8; bits += 2) {
            const double rms = std::sqrt(2.0 * ((1 << bits) - 1) / 3);
            const auto rail = [&](int label) {
                int level = 0;
                for (int bit = bits - 2, centre = 1; bit >= 0; bit -= 2, centre *= 2)
                    level = (label >> bit & 1 ? -1 : 1) * (centre - level);
                return float(level / rms);
            };
            for (int label = 0; label < 1 << bits; ++label)
                points[bits].emplace_back(rail(label), rail(label >> 1));
        }
        return points;
    }();
    return all[bits_per_symbol].data();
}

// A product with this gathers one bit of each of eight bytes, or spreads them out.
constexpr std::uint64_t diagonal = 0x8040201008040201;
constexpr std::uint64_t lowest_bits = 0x0101010101010101;

void unpack_bits(const std::uint8_t* bytes, int count, std::uint8_t* bits)
{
    for (int i = 0; i < count; ++i)
        boost::endian::store_little_u64(bits + 8 * i,
                                        bytes[i] * diagonal >> 7 & lowest_bits);
}

void pack_signs(const std::int8_t* soft, int count, std::uint8_t* bytes)
{
    for (int i = 0; i < count; ++i) {
        const std::uint64_t eight = boost::endian::load_little_u64(
            reinterpret_cast<const std::uint8_t*>(soft) + 8 * i);
        bytes[i] = (eight >> 7 & lowest_bits) * diagonal >> 56;
    }
}

} // namespace

soft_bits demapped(const std::complex<float>* symbols,
                   std::size_t stride,
                   int bits_per_symbol,
                   std::vector<float> sinr)
{
    if (sinr.empty())
        throw std::invalid_argument("soft bits need at least one SINR");
    return
        [=, sinr = std::move(sinr)](int first, int count, kernels::symbol_batch& batch) {
            if (stride == 1)
                std::copy_n(symbols + first, count, batch.symbols);
            else
                for (int i = 0; i < count; ++i)
                    batch.symbols[i] = symbols[(first + i) * stride];
            for_each_run(sinr.size(), first, count, [&](int from, int done, int run) {
                std::copy_n(&sinr[from], run, batch.sinr + done);
            });
            kernels::demap(batch, count, bits_per_symbol);
        };
}

int transport_bytes(int symbols, int bits_per_symbol, double code_rate)
{
    check_range("a transmission's symbols", symbols, 0, max_transport_size);
    check_modulation(bits_per_symbol);
    check_code_rate(code_rate);
    const int room = int(code_rate * symbols * bits_per_symbol / 8);
    for (int bytes = room; bytes > 0; --bytes) {
        const segmentation layout(bytes, code_rate);
        if (layout.is_valid() && layout.blocks * layout.block_bytes <= room)
            return bytes;
    }
    return 0;
}

transport_encoder::transport_encoder(const transport_format& format,
                                     const std::uint8_t* payload)
    : d_layout(checked_layout(format)), d_messages(d_layout.blocks * d_layout.block_bytes)
{
    std::copy_n(payload, format.bytes, d_messages.data());
    d_layout.payload_crc->append(d_messages.data(), format.bytes);
    if (d_layout.blocks == 1)
        return;
    // From the back, since each share moves up to make room for the CRCs before it.
    for (int block = d_layout.blocks - 1; block >= 0; --block) {
        std::uint8_t* message = &d_messages[block * d_layout.block_bytes];
        std::memmove(
            message, &d_messages[block * d_layout.share_bytes], d_layout.share_bytes);
        crc::crc24b().append(message, d_layout.share_bytes);
    }
}

// The interleaver gives bit b of symbol i the block's bit b * symbols + i, so each bit of
// a run of symbols is a run of the circular buffer.
void transport_encoder::modulate(const transmission& sent, std::complex<float>* out) const
{
    check(sent);
    const int bits = sent.bits_per_symbol;
    const int start = d_layout.buffer_start(sent.redundancy_version);
    const std::complex<float>* points = constellation(bits);
    scrambler sequence(sent.scrambling_seed);

    for (int block = 0; block < d_layout.blocks; ++block) {
        const int symbols = d_layout.symbols_of(block, sent.symbols);
        std::uint8_t word[ldpc_code::max_length];
        unpack_bits(
            &d_messages[block * d_layout.block_bytes], d_layout.block_bytes, word);
        std::fill_n(word + d_layout.message_bits(), d_layout.filler_bits(), 0);
        d_layout.code->encode(word, d_layout.word_length(start + symbols * bits));
        std::uint8_t* buffer = word + d_layout.punctured_bits() + d_layout.filler_bits();
        std::memmove(
            buffer, word + d_layout.punctured_bits(), d_layout.systematic_bits());

        for (int first = 0; first < symbols; first += batch_size) {
            const int count = std::min(batch_size, symbols - first);
            std::uint8_t labels[batch_size];
            sequence.fill(labels, count, bits);
            for (int bit = 0; bit < bits; ++bit) {
                const auto add =
                    [&, mask = std::uint8_t(1 << bit)](int position, int done, int run) {
                        for (int i = 0; i < run; ++i)
                            labels[done + i] ^= -buffer[position + i] & mask;
                    };
                for_each_run(
                    d_layout.buffer_length(), start + bit * symbols + first, count, add);
            }
            for (int i = 0; i < count; ++i)
                std::memcpy(static_cast<void*>(out++), points + labels[i], sizeof *out);
        }
    }
}

transport_decoder::transport_decoder(const transport_format& format)
    : d_layout(checked_layout(format)),
      d_blocks(d_layout.blocks),
      d_checked(d_layout.checked_bytes)
{
}

void transport_decoder::combine(const transmission& sent, const soft_bits& received)
{
    check(sent);
    const int bits = sent.bits_per_symbol;
    const int start = d_layout.buffer_start(sent.redundancy_version);
    scrambler sequence(sent.scrambling_seed);
    kernels::symbol_batch batch{};
    int taken = 0;

    // Blocks that passed are kept up too, in case the payload's CRC proves one wrong.
    for (int block = 0; block < int(d_blocks.size()); ++block) {
        const int share = d_layout.symbols_of(block, sent.symbols);
        std::vector<float>& soft = d_blocks[block].soft;
        soft.resize(
            std::clamp(start + share * bits, int(soft.size()), d_layout.buffer_length()));

        for (int first = 0; first < share; first += batch_size) {
            const int count = std::min(batch_size, share - first);
            sequence.fill(batch.scrambling, count, bits);
            received(taken, count, batch);
            taken += count;
            for (int bit = 0; bit < bits; ++bit) {
                const auto add = [&](int position, int done, int run) {
                    for (int i = 0; i < run; ++i)
                        soft[position + i] += batch.soft[bit][done + i];
                };
                for_each_run(
                    d_layout.buffer_length(), start + bit * share + first, count, add);
            }
        }
    }
}

bool transport_decoder::decode(int max_iterations)
{
    check_range("the decoder's iterations", max_iterations, 1, 1000);
    if (!d_payload.empty())
        return true;

    // One failure means another transmission, after which the rest decode sooner.
    for (int block = 0; block < d_layout.blocks; ++block) {
        bool& passed = d_blocks[block].passed;
        passed = passed || decode_block(block, max_iterations);
        if (!passed)
            return false;
    }
    if (!d_layout.payload_crc->holds(d_checked.data(), d_layout.checked_bytes)) {
        for (code_block& block : d_blocks)
            block.passed = false;
        return false;
    }
    d_payload = std::move(d_checked);
    d_payload.resize(bytes());
    d_blocks.clear();
    return true;
}

bool transport_decoder::decode_block(int block, int max_iterations)
{
    const std::vector<float>& soft = d_blocks[block].soft;
    const int size = int(soft.size()), systematic = d_layout.systematic_bits();
    const float scale =
        kernels::threshold_scale(soft.data(), size, d_layout.message_bits());
    if (scale == 0)
        return false;

    const int length = d_layout.word_length(size);
    std::int8_t word[ldpc_code::max_length];
    std::fill_n(word, length, 0);
    kernels::round_soft_bits(
        soft.data(), systematic, scale, word + d_layout.punctured_bits());
    std::fill_n(word + d_layout.message_bits(), d_layout.filler_bits(), INT8_MAX);
    kernels::round_soft_bits(soft.data() + systematic,
                             size - systematic,
                             scale,
                             word + d_layout.code->message_length());
    if (d_layout.code->decode(word, length, max_iterations) == 0)
        return false;

    std::uint8_t message[ldpc_code::max_length / 8];
    pack_signs(word, d_layout.block_bytes, message);
    std::copy_n(message, d_layout.share_bytes, &d_checked[block * d_layout.share_bytes]);
    return d_layout.blocks == 1 || crc::crc24b().holds(message, d_layout.block_bytes);
}

} // namespace gr::aradc::phy
