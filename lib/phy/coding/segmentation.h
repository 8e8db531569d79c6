// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/coding/crc.h"
#include "phy/coding/ldpc_code.h"

namespace gr::aradc::phy {

/*!
 * \brief How a payload is cut into code blocks (TS 38.212, 5.2.2 and 6.2), and which of
 * their bits are sent (5.4.2).
 *
 * A block's circular buffer is its code word without the first two columns, which are
 * never sent, and without the filler bits that pad its message.
 */
struct segmentation {
    //! \p bytes is positive.
    segmentation(int bytes, double code_rate);

    //! Whether the blocks come out equal, in whole bytes, as the standard requires.
    bool is_valid() const { return blocks * share_bytes == checked_bytes; }

    int message_bits() const { return 8 * block_bytes; }
    int punctured_bits() const { return 2 * code->lifting(); }
    int filler_bits() const { return code->message_length() - message_bits(); }

    int buffer_length() const
    {
        return code->length() - punctured_bits() - filler_bits();
    }

    //! The message bits at the start of the circular buffer.
    int systematic_bits() const { return message_bits() - punctured_bits(); }

    //! Where in the circular buffer a transmission starts.
    int buffer_start(int redundancy_version) const;

    //! The length of the shortest code word that has the buffer's first \p bits.
    int word_length(int bits) const
    {
        return code->length_covering(bits + punctured_bits() + filler_bits());
    }

    //! How many of a transmission's \p symbols go to \p block.
    int symbols_of(int block, int symbols) const
    {
        return symbols / blocks + (block >= blocks - symbols % blocks);
    }

    const crc* payload_crc;
    int checked_bytes; //!< the payload and its CRC
    int blocks;
    int share_bytes; //!< of the checked bytes, in one block
    int block_bytes; //!< with the block's own CRC, which a lone block lacks
    const ldpc_code* code;
};

} // namespace gr::aradc::phy
