// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ranging.h"

#include <cstdint>
#include <map>
#include <optional>

namespace gr::aradc::mac {

//! What the pilots show of a scheduled user.
struct pilot_report {
    double sinr_db = 0;
    std::optional<double> carrier_offset = {}; //!< its own, in subcarrier spacings
    std::optional<double> delay = {};          //!< against the slot, in samples
};

//! What a sounding shows of a candidate.
struct sounding_report {
    bool heard = false;
    bool in_step = false;
    double delay = 0;
};

//! What the receiver made of one slot.
struct slot_report {
    std::uint64_t slot = 0;
    std::map<int, pilot_report> users; //!< empty if the slot was not equalised
    bool locked = true;
    std::int64_t offset = 0;                    //!< of the slots, in samples
    std::vector<sounding_report> sounding = {}; //!< empty if it was not sounded
    std::optional<int> ranged_user = {};
    std::optional<phy::ranging_result>
        ranging = {}; //!< with that user's own carrier offset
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
