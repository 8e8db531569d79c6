// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/modulation.h>
#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/block.h>

#include "blocks/changes.h"

namespace gr::aradc {

namespace keys {
inline const pmt::pmt_t clock = pmt::intern("clock");
inline const pmt::pmt_t committed = pmt::intern("committed");
inline const pmt::pmt_t gap = pmt::intern("gap");
inline const pmt::pmt_t offset = pmt::intern("offset");
inline const pmt::pmt_t rx_time = pmt::intern("rx_time");
inline const pmt::pmt_t subcarrier_sinr = pmt::intern("subcarrier_sinr");
inline const pmt::pmt_t timing = pmt::intern("timing");
} // namespace keys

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

//! For general_work(): sleeps until a message or a sample comes, or for a few
//! milliseconds.
void wait_for_news(gr::block& block);

//! Tells when a wait has lasted too long.
class patience
{
public:
    explicit patience(double limit_ms) : d_limit(limit_ms) {}

    //! The wait began with the first call since reset().
    bool has_run_out()
    {
        const auto now = std::chrono::steady_clock::now();
        d_since = d_since.value_or(now);
        return now - *d_since >= d_limit;
    }

    void reset() { d_since.reset(); }

private:
    std::chrono::duration<double, std::milli> d_limit;
    std::optional<std::chrono::steady_clock::time_point> d_since;
};

} // namespace gr::aradc
