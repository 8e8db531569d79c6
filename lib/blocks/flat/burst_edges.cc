// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/burst_edges.h"

#include "blocks/messages/fields.h"

namespace gr::aradc {
namespace {

const pmt::pmt_t start_of_burst = pmt::intern("tx_sob");
const pmt::pmt_t end_of_burst = pmt::intern("tx_eob");

//! More than a buffer has items. Only lengths that are never reached would pile up.
constexpr std::size_t most_edges = 1 << 17;

} // namespace

burst_edges::burst_edges(const std::string& length_tag, refusal_log& log)
    : d_length_key(length_tag.empty() ? nullptr : pmt::intern(length_tag)), d_log(log)
{
}

void burst_edges::restart()
{
    d_edges.clear();
    d_unread = 0;
}

void burst_edges::read(const std::vector<gr::tag_t>& tags, std::uint64_t first, int count)
{
    for (const gr::tag_t& tag : tags)
        if (tag.offset >= d_unread)
            read(tag);
    d_unread = std::max(d_unread, first + count);
    d_position = first;
    d_edges.erase(d_edges.begin(), d_edges.lower_bound(first));
    while (d_edges.size() > most_edges)
        d_edges.erase(std::prev(d_edges.end()));
}

void burst_edges::read(const gr::tag_t& tag)
{
    if (tag.key == start_of_burst && pmt::is_true(tag.value))
        d_edges.insert(tag.offset);
    else if (tag.key == end_of_burst && pmt::is_true(tag.value))
        d_edges.insert(tag.offset + 1);
    else if (tag.key == d_length_key)
        d_log.attempt("tag", [&] {
            const auto length =
                fields::reader(pmt::cons(tag.key, tag.value))
                    .required<std::uint64_t>(pmt::symbol_to_string(tag.key).c_str());
            d_edges.insert({ tag.offset, tag.offset + length });
        });
}

int burst_edges::to_next_edge(int most) const
{
    const auto next = d_edges.upper_bound(d_position);
    return next == d_edges.end() ? most
                                 : int(std::min<std::uint64_t>(most, *next - d_position));
}

} // namespace gr::aradc
