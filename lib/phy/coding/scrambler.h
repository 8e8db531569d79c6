// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::aradc::phy {

//! The Gold sequence of TS 38.211, 5.2.1, a symbol's bits at a time.
class scrambler
{
public:
    //! The low 31 bits of \p seed are the standard's c_init.
    explicit scrambler(std::uint32_t seed) : d_x2(seed & 0x7fffffff)
    {
        for (int skipped = 0; skipped < 1600; skipped += 25)
            advance(25);
    }

    //! Each value gets the next \p bits, from 1 to 8, with the earliest lowest.
    void fill(std::uint8_t* out, int count, int bits)
    {
        scrambler local = *this; // which the bytes written cannot alias
        const std::uint32_t mask = (1u << bits) - 1;
        int i = 0;
        for (; i + 3 <= count; i += 3) {
            const std::uint32_t three = local.advance(3 * bits);
            out[i] = three & mask;
            out[i + 1] = three >> bits & mask;
            out[i + 2] = three >> 2 * bits & mask;
        }
        for (; i < count; ++i)
            out[i] = local.advance(bits) & mask;
        *this = local;
    }

private:
    //! Moves on by up to 28 bits, which are the lowest of the result.
    std::uint32_t advance(int bits)
    {
        const std::uint32_t result = d_x1 ^ d_x2;
        const std::uint32_t new1 = d_x1 ^ d_x1 >> 3;
        const std::uint32_t new2 = d_x2 ^ d_x2 >> 1 ^ d_x2 >> 2 ^ d_x2 >> 3;
        d_x1 = (d_x1 >> bits | new1 << (31 - bits)) & 0x7fffffff;
        d_x2 = (d_x2 >> bits | new2 << (31 - bits)) & 0x7fffffff;
        return result;
    }

    std::uint32_t d_x1 = 1;
    std::uint32_t d_x2;
};

} // namespace gr::aradc::phy
