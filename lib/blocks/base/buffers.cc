// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/buffers.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>

namespace gr::aradc {
namespace {

// Each call of work() ends by waking two threads, so a buffer should hold several hundred
// microseconds of work. More than that only adds delay, and leaves the caches.
constexpr int most_bytes = 2 << 20;
constexpr int most_items = 16384;

int buffer_items(int item_bytes, int least, int bytes = most_bytes)
{
    // Whole pages for any vector length; GNU Radio warns when it has to round up by much.
    const int unit = item_bytes % 8 == 0 ? 512 : 1024;
    const int items = std::max(least, std::clamp(bytes / item_bytes, 1, most_items));
    return (items + unit - 1) / unit * unit;
}

// A block cannot size its input, but one that claims to decimate by d gets 2 (d + 1)
// items. set_output_multiple() would do so too, and drop the stream's tail.
void size_input(gr::block& block, int bytes)
{
    const int items =
        buffer_items(block.input_signature()->sizeof_stream_item(0), 0, bytes);
    block.set_relative_rate(1, items / 2 - 1);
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

    if (block.input_signature()->max_streams() != 0)
        size_input(block, most_bytes);
}

void widen_input_buffer(gr::block& block) { size_input(block, 4 * most_bytes); }

void release_buffer_limits(gr::block& block)
{
    for (int port = 0; port < block.output_signature()->max_streams(); ++port)
        block.set_max_output_buffer(port, -1);
}

bool input_ended(const gr::block& block, int port, int left)
{
    const gr::buffer_reader_sptr reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() <= left;
}

int most_per_call(const gr::block& block)
{
    return std::max(1, int(block.detail()->input(0)->buffer()->bufsize() / 2));
}

} // namespace gr::aradc
