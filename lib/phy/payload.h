// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::aradc::phy {

/*!
 * \brief One user's bytes in one slot, as QAM symbols, the most significant bit first.
 *
 * The bits are scrambled with the user's test symbols, so that any payload gives the
 * Gaussian samples that the ADCs expect. The padding is those test symbols themselves.
 */
struct payload_code {
    std::uint64_t seed;
    int user;
    std::uint64_t slot;
    int bits; //!< in a symbol

    int bytes_in(int symbols) const { return symbols * bits / 8; }
    int symbols_for(int bytes) const { return (bytes * 8 + bits - 1) / bits; }

    //! \p count is at most bytes_in(symbols).
    void encode(const std::uint8_t* bytes,
                int count,
                std::complex<float>* out,
                int symbols) const;

    //! Reads symbols_for(count) symbols.
    void decode(const std::complex<float>* in, std::uint8_t* bytes, int count) const;

    //! 8 * count values of log(P(1) / P(0)). Symbol i has the SINR sinr[i % size].
    void decode(const std::complex<float>* in,
                const std::vector<float>& sinr,
                float* soft_bits,
                int count) const;
};

} // namespace gr::aradc::phy
