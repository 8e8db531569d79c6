// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/base_station/feedback.h"
#include "mac/base_station/reassembler.h"

namespace gr::aradc::mac {

//! Decodes one user's blocks, adding each retransmission to the soft bits of the last.
class block_receiver
{
public:
    struct result {
        block_report report;
        delivery delivered;
    };

    /*!
     * \param symbols at unit gain; symbol i has the linear SINR sinr[i % sinr.size()]
     * \throws std::invalid_argument for a grant that the code cannot meet
     */
    result receive(std::uint64_t slot,
                   int user,
                   const block_grant& granted,
                   int bits_per_symbol,
                   const std::vector<std::complex<float>>& symbols,
                   const std::vector<float>& sinr);

private:
    struct failed_block {
        int bytes;
        phy::transport_decoder decoder;
    };

    std::map<int, failed_block> d_failed;
    reassembler d_stream;
};

} // namespace gr::aradc::mac
