// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/buffers.h"

#include <algorithm>

namespace gr::aradc {
namespace {

constexpr int buffer_bytes = 512 << 10;

int buffer_items(int item_bytes, int least)
{
    // Whole pages for any vector length; GNU Radio warns when it has to round up by much.
    const int unit = item_bytes % 8 == 0 ? 512 : 1024;
    const int items = std::max(least, buffer_bytes / item_bytes);
    return (items + unit - 1) / unit * unit;
}

} // namespace

void size_buffers(gr::block& block, int least_output_items)
{
    if (block.output_signature()->max_streams() == 0)
        return; // A sink's relative rate limits how much it is given at a time.
    for (int port = 0; port < block.output_signature()->max_streams(); ++port)
        block.set_min_output_buffer(
            port,
            buffer_items(block.output_signature()->sizeof_stream_item(port),
                         least_output_items));

    // A block cannot size its input, but one that claims to decimate by d gets 2 (d + 1)
    // items. set_output_multiple() would do so too, and drop the stream's tail.
    if (block.input_signature()->max_streams() != 0) {
        const int items = buffer_items(block.input_signature()->sizeof_stream_item(0), 0);
        block.set_relative_rate(1, items / 2 - 1);
    }
}

void release_buffer_limits(gr::block& block)
{
    for (int port = 0; port < block.output_signature()->max_streams(); ++port)
        block.set_max_output_buffer(port, -1);
}

} // namespace gr::aradc
