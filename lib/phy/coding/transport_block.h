// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// 5G NR's shared channel, from a payload to QAM symbols and back: CRCs, segmentation,
// LDPC, rate matching, interleaving and scrambling. See docs/coding.md.
//
// Everything here throws std::invalid_argument for impossible values. Different objects
// may be used in different threads at once.

#include "kernels/ldpc_soft_bits.h"
#include "phy/coding/segmentation.h"

#include <gnuradio/aradc/api.h>

#include <complex>
#include <cstdint>
#include <functional>
#include <vector>

namespace gr::aradc::phy {

//! The most symbols in a transmission, and the most bytes in a payload.
constexpr int max_transport_size = 1 << 24;

//! What all transmissions of one payload share.
struct transport_format {
    int bytes;        //!< a result of transport_bytes(); any size up to 478 is valid too
    double code_rate; //!< of the first transmission, which picks the base graph
};

/*!
 * The largest payload that segments validly and, with its CRCs, does not exceed \p
 * code_rate; 0 if there is none.
 */
ARADC_API int transport_bytes(int symbols, int bits_per_symbol, double code_rate);

//! One sending of a payload. All of it may differ from one to the next.
struct transmission {
    int symbols;
    int bits_per_symbol;           //!< 2, 4, 6 or 8
    int redundancy_version;        //!< 0 to 3; the standard's order is 0, 2, 3, 1
    std::uint32_t scrambling_seed; //!< the low 31 bits count
};

class ARADC_API transport_encoder
{
public:
    //! Copies the format's number of bytes from \p payload.
    transport_encoder(const transport_format& format, const std::uint8_t* payload);

    //! Writes the transmission's symbols, of unit mean power.
    void modulate(const transmission& sent, std::complex<float>* out) const;

private:
    segmentation d_layout;
    std::vector<std::uint8_t> d_messages; //!< of each code block in turn, with the CRCs
};

/*!
 * \brief A transmission's soft bits, fetched in batches so that they stay in the cache.
 *
 * It sets batch.soft for \p count symbols from \p first on, negated as batch.scrambling
 * says. Each is finite, and 0 is an erasure. Only their ratios matter, within and between
 * transmissions.
 */
using soft_bits = std::function<void(int first, int count, kernels::symbol_batch& batch)>;

//! The max-log soft bits of QAM symbols at unit gain, \p stride apart, which must outlive
//! the result. Symbol i has the linear SINR sinr[i % sinr.size()].
ARADC_API soft_bits demapped(const std::complex<float>* symbols,
                             std::size_t stride,
                             int bits_per_symbol,
                             std::vector<float> sinr);

class ARADC_API transport_decoder
{
public:
    static constexpr int default_iterations = 40;

    explicit transport_decoder(const transport_format& format);

    int bytes() const { return d_layout.checked_bytes - d_layout.payload_crc->bytes(); }

    //! Adds one transmission to the soft buffer.
    void combine(const transmission& sent, const soft_bits& received);

    /*!
     * True only if every parity check used and every CRC holds. Code blocks that passed
     * are not decoded again.
     */
    bool decode(int max_iterations = default_iterations);

    //! Empty until decode() has returned true.
    const std::vector<std::uint8_t>& payload() const { return d_payload; }

private:
    struct code_block {
        std::vector<float> soft; //!< the circular buffer, as far as it has been sent
        bool passed = false;
    };

    bool decode_block(int block, int max_iterations);

    segmentation d_layout;
    std::vector<code_block> d_blocks;
    std::vector<std::uint8_t> d_checked; //!< the payload and its CRC, as blocks pass
    std::vector<std::uint8_t> d_payload;
};

} // namespace gr::aradc::phy
