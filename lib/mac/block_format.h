// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/grant.h"
#include "phy/coding/transport_block.h"

#include <boost/crc.hpp>

#include <cstddef>

/*!
 * \file
 * What a transport block holds. Numbers are little-endian.
 *
 * A user joins its bytes and its PDUs into one stream of records, and each block carries
 * some ranges of that stream:
 *
 *     block     session XOR a CRC-16 of the rest (2 bytes), segments, zeros
 *     segment   2 x (offset modulo 2^23) + 1 (3 bytes), bytes up to the block's end
 *        or     2 x (offset modulo 2^23) (3 bytes), length (3 bytes), bytes
 *     record    2 x length + 1 for a PDU (3 bytes), slot modulo 2^16 (2 bytes), bytes
 *
 * The session tells one run of a user from the next, and is never 0. A record's slot is
 * the one in which it joined the queue. The standard's own CRC has only 16 bits in a
 * short block; with this one, a wrong block that passes it names another session, and is
 * dropped.
 *
 * A session may begin by saying how many of the user's bytes, PDUs aside, went into
 * earlier sessions. It does so in records of no bytes, from which every release delivers
 * nothing: one with its true slot, and then one for each 16 bits of that number, which
 * stand in the place of the slot. For 0 the first is enough.
 */
namespace gr::aradc::mac {

using bytes = std::vector<std::uint8_t>;

constexpr int least_block_bytes = 16;
constexpr int session_bytes = 2;
constexpr int field_bytes = 3;
constexpr int stamp_bytes = 2;
constexpr int record_header_bytes = field_bytes + stamp_bytes;
constexpr std::uint64_t offset_modulus = 1 << 23;

//! How far the sender may run ahead of what is acknowledged, and so what either end
//! holds.
constexpr std::uint64_t window_bytes = 1 << 21;
constexpr std::size_t max_pdu_bytes = 1 << 16;

template <typename Bytes>
void put_number(Bytes& out, std::uint64_t value, int width)
{
    for (int i = 0; i < width; ++i)
        out.push_back(std::uint8_t(value >> 8 * i));
}

template <typename Iterator>
std::uint32_t get_number(Iterator in, int width)
{
    std::uint32_t value = 0;
    for (int i = 0; i < width; ++i)
        value |= std::uint32_t(in[i]) << 8 * i;
    return value;
}

//! What a block's session is masked with.
inline int session_mask(const bytes& block)
{
    boost::crc_16_type
        crc; // Not the standard's polynomial, which would miss the same errors.
    crc.process_bytes(block.data() + session_bytes, block.size() - session_bytes);
    return crc.checksum();
}

inline void set_session(bytes& block, int session)
{
    bytes field;
    put_number(field, session ^ session_mask(block), session_bytes);
    std::copy(field.begin(), field.end(), block.begin());
}

//! How a granted block goes on the air.
inline phy::transmission
transmission_of(const block_grant& block, int user, int symbols, int bits_per_symbol)
{
    constexpr int versions[] = { 0, 2, 3, 1 };
    // Each block is scrambled differently, so that one cannot decode as another.
    const std::uint32_t seed = std::uint32_t(user) << 19 | (block.block & 0x1ffff) << 2 |
                               (block.transmission & 3);
    return { symbols, bits_per_symbol, versions[block.transmission & 3], seed };
}

} // namespace gr::aradc::mac
