// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <initializer_list>

namespace gr::aradc::model {

/*!
 * \brief The uncoded bit error rate of BPSK or square Gray QAM in Gaussian noise.
 *
 * Exact at every SINR: Cho and Yoon, "On the general BER expression of one- and
 * two-dimensional amplitude modulations".
 *
 * \param bits_per_symbol 1, or an even number
 * \param sinr            linear, per symbol
 */
inline double bit_error_rate(int bits_per_symbol, double sinr)
{
    if (bits_per_symbol == 1)
        return std::erfc(std::sqrt(sinr)) / 2;
    const int rail_bits = bits_per_symbol / 2;
    const int levels = 1 << rail_bits;
    const double half_step = std::sqrt(1.5 * sinr / (levels * levels - 1));
    double errors = 0;
    for (int bit = 0; bit < rail_bits; ++bit) {
        for (int i = 0; i < levels - (levels >> (bit + 1)); ++i) {
            const int sign = (i << bit) / levels % 2 == 0 ? 1 : -1;
            const int count = (1 << bit) - ((i << bit) + levels / 2) / levels;
            errors += sign * count * std::erfc((2 * i + 1) * half_step);
        }
    }
    return errors / (levels * rail_bits);
}

//! The largest of 1, 2, 4, 6 and 8 bits that meets \p target_ber, and 1 if none does.
inline int bits_per_symbol(double sinr, double target_ber)
{
    int best = 1;
    for (const int bits : { 2, 4, 6, 8 }) {
        if (bit_error_rate(bits, sinr) > target_ber)
            break;
        best = bits;
    }
    return best;
}

} // namespace gr::aradc::model
