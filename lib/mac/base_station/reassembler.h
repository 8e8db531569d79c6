// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/block_format.h"

#include <map>

namespace gr::aradc::mac {

//! What has become whole and in order.
struct delivery {
    struct record {
        bool is_pdu;
        bytes data;
        int latency_slots; //!< from the one it was queued in to this one, both counted
    };

    std::vector<record> records;
};

//! Puts the ranges that one user's blocks carry back in order, and splits the records.
class reassembler
{
public:
    //! Throws std::invalid_argument, and takes nothing, if \p block is malformed.
    delivery add(const bytes& block, std::uint64_t slot);

    int session() const { return d_session; }
    std::uint64_t received() const { return d_received; }

private:
    void split_records(std::uint64_t slot, delivery& out);

    int d_session = 0;
    int d_previous_session = 0;
    int d_latest_session = 0; //!< that a block has named
    std::uint64_t d_received = 0;
    std::map<std::uint64_t, bytes> d_early; //!< beyond a hole, by offset
    std::size_t d_early_bytes = 0;
    bytes d_partial; //!< the start of a record
};

} // namespace gr::aradc::mac
