// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/modulation.h>
#include <gnuradio/aradc/ofdm_frame.h>

#include "blocks/base/changes.h"
#include "blocks/messages/keys.h"

namespace gr::aradc {

//! What a `committed` message holds beyond its allocation.
struct commitment {
    modulation_kind modulation = modulation_kind::adaptive;
    std::uint64_t seed = 0;
    std::optional<std::vector<int>> payload_bytes; //!< per user; none for test symbols
    bool last = false;
};

pmt::pmt_t committed_message(const allocation& given, const commitment& extra);

//! Throws std::invalid_argument, naming the field. \p given is the same message's
//! allocation.
commitment commitment_from_pmt(const pmt::pmt_t& message, const allocation& given);

//! Throws std::invalid_argument unless \p given suits the frame.
void check_fits(const allocation& given, const ofdm_frame& frame);

//! No users, on the beam set that is due in \p slot, so that a search hears every
//! direction in turn.
allocation idle_allocation(const ofdm_frame& frame, std::uint64_t slot, int bits);

//! The `timing` and `clock` messages.
pmt::pmt_t timing_message(std::uint64_t slot, std::optional<std::int64_t> offset);

} // namespace gr::aradc
