// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/crc.h"

namespace gr::aradc::phy {

const crc& crc::crc16()
{
    static const crc instance(2, 0x1021);
    return instance;
}

const crc& crc::crc24a()
{
    static const crc instance(3, 0x864cfb);
    return instance;
}

const crc& crc::crc24b()
{
    static const crc instance(3, 0x800063);
    return instance;
}

crc::crc(int bytes, std::uint32_t polynomial) : d_bytes(bytes)
{
    const std::uint32_t aligned = polynomial << (32 - 8 * bytes);
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
        std::uint32_t state = byte << 24;
        for (auto& table : d_tables) {
            for (int bit = 0; bit < 8; ++bit)
                state = state << 1 ^ (state >> 31 ? aligned : 0);
            table[byte] = state;
        }
    }
}

void crc::append(std::uint8_t* data, int size) const
{
    const std::uint32_t value = remainder(data, size);
    for (int i = 0; i < d_bytes; ++i)
        data[size + i] = std::uint8_t(value >> (24 - 8 * i));
}

std::uint32_t crc::remainder(const std::uint8_t* data, int size) const
{
    std::uint32_t state = 0;
    for (; size >= 8; size -= 8, data += 8) {
        std::uint32_t next = 0;
        for (int i = 0; i < 4; ++i)
            next ^= d_tables[7 - i][data[i] ^ std::uint8_t(state >> (24 - 8 * i))] ^
                    d_tables[3 - i][data[4 + i]];
        state = next;
    }
    for (int i = 0; i < size; ++i)
        state = state << 8 ^ d_tables[0][data[i] ^ state >> 24];
    return state;
}

} // namespace gr::aradc::phy
