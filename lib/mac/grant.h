// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/dbm.h"
#include "phy/user/clock_correction.h"

#include <cstdint>
#include <limits>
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

constexpr double farthest_sample = 1e15;

//! The bounds on a grant that come from the frame and the block format.
struct grant_limits {
    int most_lanes, least_bytes, most_bytes, latest_ranging;
};

/*!
 * \brief Lists a grant's fields, for its PMT and its JSON form.
 *
 * Calls visit(key, value), with the least and the most if there are any; for a list they
 * bound its length. has(key, part) says whether to go into the optional part that \p key
 * marks. Version 1 of the grant link sends these keys, and its users refuse any other.
 */
template <typename Grant, typename Visit, typename Has>
void for_each_field(Grant& given, Visit visit, Has has, grant_limits limits = {})
{
    constexpr int most_blocks = std::numeric_limits<int>::max();
    auto& correction = given.correction;
    visit("slot", given.slot);
    visit("max_power_dbm", given.max_power_dbm, -largest_dbm, largest_dbm);
    visit("timing_advance", correction.timing_advance, -farthest_sample, farthest_sample);
    visit("clock_ppm", correction.clock_ppm, -100.0, 100.0);
    visit("carrier_offset", correction.carrier_offset, -8.0, 8.0);
    visit("session", given.acknowledged.session);
    visit("received", given.acknowledged.received);
    visit("first_open", given.acknowledged.first_open, 0, most_blocks);
    visit("abandoned", given.acknowledged.abandoned, 0, 256);
    if (has("lane", given.block)) {
        visit("lanes", given.lanes, 1, limits.most_lanes);
        visit("lane", given.lane, 0, given.lanes - 1);
        visit("power_fraction", given.power_fraction, 0.0, 1.0);
        visit("bits_per_symbol", given.bits_per_symbol, 2, 8);
        visit("block", given.block->block, 0, most_blocks);
        visit("payload_bytes", given.block->bytes, limits.least_bytes, limits.most_bytes);
        visit("code_rate", given.block->code_rate, 0.01, 1.0);
        visit("transmission", given.block->transmission, 0, 255);
    }
    if (has("ranging_start", given.ranging)) {
        visit("ranging_start", given.ranging->start, 0, limits.latest_ranging);
        visit("missed_slot", given.ranging->missed_slot);
    }
}

} // namespace gr::aradc::mac
