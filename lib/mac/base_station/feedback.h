// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <map>
#include <optional>

namespace gr::aradc::mac {

//! What the receiver made of one slot.
struct slot_report {
    std::uint64_t slot = 0;
    std::map<int, double> sinr_db; //!< by user; empty if the slot was not equalised
};

//! What a user's decoder made of one transmission.
struct block_report {
    std::uint64_t slot = 0;
    int user = 0;
    bool decoded = false;
    double sinr_db = 0; //!< of the flat channel that has the subcarriers' mean rate
    int session = 0;    //!< these two as in the acknowledgement
    std::uint64_t received = 0;
};

} // namespace gr::aradc::mac
