// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::aradc::phy {

/*!
 * \brief A CRC of TS 38.212, 5.1, over bytes whose highest bit comes first.
 *
 * It takes eight bytes a step. Boost's and GNU Radio's take one, and would cost a fifth
 * of the receiver's time at the highest rates.
 */
class crc
{
public:
    static const crc& crc16();
    static const crc& crc24a();
    static const crc& crc24b();

    int bytes() const { return d_bytes; }

    //! Writes the CRC of \p size bytes behind them.
    void append(std::uint8_t* data, int size) const;

    //! \p size counts the CRC at the end.
    bool holds(const std::uint8_t* data, int size) const
    {
        return remainder(data, size) == 0;
    }

private:
    crc(int bytes, std::uint32_t polynomial);

    //! In the highest bits.
    std::uint32_t remainder(const std::uint8_t* data, int size) const;

    int d_bytes;
    std::uint32_t d_tables[8][256]; //!< [n][b]: the remainder of b and n zero bytes
};

} // namespace gr::aradc::phy
