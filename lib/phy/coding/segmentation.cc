// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/coding/segmentation.h"

#include <algorithm>

namespace gr::aradc::phy {

namespace {

int divide_up(int a, int b) { return (a + b - 1) / b; }

int base_graph_for(int payload_bits, double code_rate)
{
    const bool short_or_slow = payload_bits <= 292 || code_rate <= 0.25 ||
                               (payload_bits <= 3824 && code_rate <= 0.67);
    return short_or_slow ? 2 : 1;
}

//! The standard's K_b.
int columns_to_fill(int base_graph, int checked_bits)
{
    if (base_graph == 1)
        return 22;
    return checked_bits > 640 ? 10 : checked_bits > 560 ? 9 : checked_bits > 192 ? 8 : 6;
}

} // namespace

segmentation::segmentation(int bytes, double code_rate)
    : payload_crc(8 * bytes > 3824 ? &crc::crc24a() : &crc::crc16()),
      checked_bytes(bytes + payload_crc->bytes())
{
    const int graph = base_graph_for(8 * bytes, code_rate);
    const int max_block_bytes = (graph == 1 ? 8448 : 3840) / 8;
    const int crc_bytes = checked_bytes > max_block_bytes ? crc::crc24b().bytes() : 0;
    blocks = divide_up(checked_bytes, max_block_bytes - crc_bytes);
    share_bytes = divide_up(checked_bytes, blocks);
    block_bytes = share_bytes + crc_bytes;
    code = &ldpc_code::of(
        graph, divide_up(message_bits(), columns_to_fill(graph, 8 * checked_bytes)));
}

int segmentation::buffer_start(int redundancy_version) const
{
    // Table 5.4.2.1-2, which counts the filler bits.
    constexpr int columns[2][4] = { { 0, 17, 33, 56 }, { 0, 13, 25, 43 } };
    const int start =
        columns[code->base_graph() - 1][redundancy_version] * code->lifting();
    return start - std::clamp(start - systematic_bits(), 0, filler_bits());
}

} // namespace gr::aradc::phy
