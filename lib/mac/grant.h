// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/user/clock_correction.h"

#include <cstdint>
#include <optional>
#include <vector>

//! The medium access control. Its two ends share what this folder holds, and no more.
namespace gr::aradc::mac {

//! One transmission of one of a user's transport blocks.
struct block_grant {
    int block = 0; //!< counts the user's blocks
    int bytes = 0;
    double code_rate = 0; //!< of the block's first transmission
    int transmission = 0; //!< how many of this block went before
};

//! What the base station has of a user's data. Each repeats all that still matters, so
//! one that is lost does no harm.
struct acknowledgement {
    int session = 0;            //!< the user's, as last heard; 0 for none
    std::uint64_t received = 0; //!< all of that session's stream before this offset
    int first_open = 0;         //!< blocks before this one are decoded or abandoned
    std::vector<int> abandoned; //!< the latest blocks whose bytes must go into new ones
};

//! A request for a ranging burst, in place of all else that the user would send.
struct ranging_grant {
    int start = 0; //!< in samples from the slot's first
    //! The sounding that did not find the user in step. One that sent no pilots there, as
    //! it had nothing to send, ignores the request.
    std::uint64_t missed_slot = 0;
};

//! What one user may send in one slot. A user without one is silent.
struct grant {
    std::uint64_t slot = 0;
    double max_power_dbm = 0; //!< of its preamble and its sounding pilots
    int lane = -1;            //!< which of the `lanes` scheduled users it is; -1 for none
    int lanes = 0;
    double power_fraction = 0;        //!< of max_power_dbm, for its data
    int bits_per_symbol = 0;          //!< 0 for Gaussian symbols
    std::optional<block_grant> block; //!< on a coded link, if it is scheduled
    acknowledgement acknowledged;
    phy::clock_correction correction;
    std::optional<ranging_grant> ranging;
};

} // namespace gr::aradc::mac
