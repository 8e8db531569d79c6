// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// From received symbols to the LDPC decoder's input. A soft bit is ln(P(0) / P(1)).

#include <complex>
#include <cstdint>

namespace gr::aradc::kernels {

//! A run of symbols, and their soft bits. Whole vectors are used, so zero it at first.
struct alignas(64) symbol_batch {
    static constexpr int size = 256;
    std::complex<float> symbols[size]; //!< of unit gain
    float sinr[size];                  //!< linear
    std::uint8_t scrambling[size];     //!< bit b inverts a symbol's bit b
    float soft[8][size];               //!< by bit, and then by symbol
};

/*!
 * \brief Fills in the max-log soft bits of the first \p count symbols, which are the QAM
 * of TS 38.211, 5.1.
 *
 * They are 0 where the symbol is 0 or not finite, or the SINR not positive and finite.
 */
void demap(symbol_batch& batch, int count, int bits_per_symbol);

/*!
 * \brief The factor on \p soft at which its values claim just enough information to
 * decode \p message_bits; 0 if too few of them are not erasures.
 *
 * Belief propagation needs soft bits of the right scale, but only near the code's
 * threshold: above it any scale works, and below it none. Assuming the threshold thus
 * costs nothing, and makes a common error in the SINRs harmless.
 */
float threshold_scale(const float* soft, int count, int message_bits);

//! Rounds \p scale times \p soft to the decoder's steps and range.
void round_soft_bits(const float* soft, int count, float scale, std::int8_t* out);

} // namespace gr::aradc::kernels
