// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

namespace gr::aradc::phy {

//! A circulant of one of 5G NR's base graphs. They are listed by row, then by column.
struct base_graph_entry {
    std::uint8_t row;
    std::uint8_t column;
    std::uint16_t shifts[8]; //!< for each set of lifting sizes
};

extern const std::array<base_graph_entry, 316> base_graph_1;
extern const std::array<base_graph_entry, 197> base_graph_2;

} // namespace gr::aradc::phy
