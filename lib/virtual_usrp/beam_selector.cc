// SPDX-License-Identifier: GPL-3.0-or-later
#include "beam_selector.h"

#include <utility>

namespace gr::aradc::usrp {

namespace {

//! Lines beyond the header are low.
std::uint32_t from_line(std::uint32_t lines, std::size_t first)
{
    return first < 32 ? lines >> first : 0;
}

} // namespace

// An array keeps the beam that it was last given, so the host cannot count on beam 0.
beam_selector::beam_selector(const settings& given)
    : d_kind(given.beam_switch),
      d_beams(given.beams),
      d_shifted(given.all_rx_channels()),
      d_indices(given.all_rx_channels(), d_kind == switch_kind::common ? 0 : d_beams / 3)
{
    while (1U << d_index_bits < d_beams)
        ++d_index_bits;
}

bool beam_selector::set_lines(std::uint32_t lines)
{
    const std::uint32_t before = std::exchange(d_lines, lines);
    const std::uint32_t rising = lines & ~before;
    const std::uint32_t mask = (1U << d_index_bits) - 1;
    for (std::size_t chain = 0; chain < d_indices.size(); ++chain) {
        std::uint32_t& index = d_indices[chain];
        switch (d_kind) {
        case switch_kind::common:
            index = lines;
            break;
        case switch_kind::parallel:
            index = from_line(lines, chain * d_index_bits) & mask;
            break;
        case switch_kind::steps:
            if (from_line(lines, 2 * chain + 1) & 1)
                index = 0;
            else if (from_line(rising, 2 * chain) & 1)
                index = (index + 1) % d_beams;
            break;
        case switch_kind::serial:
            // Data that changes with the clock's edge has missed its set-up time.
            if (rising & 1)
                d_shifted[chain] =
                    d_shifted[chain] << 1 | (from_line(before, 2 + chain) & 1);
            if (rising & 2)
                index = d_shifted[chain] & mask;
            break;
        }
    }
    return d_kind != switch_kind::serial || (rising & 2) != 0;
}

} // namespace gr::aradc::usrp
