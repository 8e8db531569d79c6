// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include "blocks/base/refusal_log.h"

#include <set>

namespace gr::aradc {

//! Where bursts begin and end, by `tx_sob`, `tx_eob` and a length tag. They may overlap,
//! as those of several users do.
class burst_edges
{
public:
    //! \param length_tag the key of the length tag; empty for none
    burst_edges(const std::string& length_tag, refusal_log& log);

    void restart();

    //! Takes in the \p tags of \p count items, and goes to the \p first of those.
    void read(const std::vector<gr::tag_t>& tags, std::uint64_t first, int count);

    //! Whether a burst begins on that item, or has ended just before it.
    bool is_at_edge() const { return d_edges.count(d_position) > 0; }

    //! The items from there to the next edge that is known, but no more than \p most.
    int to_next_edge(int most) const;

private:
    void read(const gr::tag_t& tag);

    const pmt::pmt_t d_length_key;
    refusal_log& d_log;
    std::set<std::uint64_t> d_edges;
    std::uint64_t d_position = 0;
    std::uint64_t d_unread = 0; //!< the first item whose tags are still to be read
};

} // namespace gr::aradc
