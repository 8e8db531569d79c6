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
    //! Of the session's first byte among all of the user's, if the user has said.
    std::optional<std::uint64_t> offset;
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
    void read_offset(std::uint16_t digit);

    int d_session = 0;
    int d_previous_session = 0;
    int d_latest_session = 0; //!< that a block has named
    std::uint64_t d_received = 0;
    std::map<std::uint64_t, bytes> d_early; //!< beyond a hole, by offset
    std::size_t d_early_bytes = 0;
    bytes d_partial; //!< the start of a record
    std::optional<std::uint64_t> d_offset;
    int d_offset_bits = 0; //!< that have been read
};

} // namespace gr::aradc::mac
