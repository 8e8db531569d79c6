// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <cstring>

namespace gr::aradc {

/*!
 * \brief Items that wait for room in one output, of a block whose outputs are unrelated.
 *
 * GNU Radio offers general_work() the least room of all outputs, and ends a block once
 * one output is both full and without a reader. So this asks the buffer itself, and
 * never fills its last item.
 */
class output_queue
{
public:
    bool empty() const { return d_next == d_end; }

    //! \p items must stay as they are until the queue is empty.
    template <typename T>
    void assign(const std::vector<T>& items)
    {
        d_next = reinterpret_cast<const char*>(items.data());
        d_end = d_next + items.size() * sizeof(T);
    }

    //! Produces what fits, and returns how many items. Drops all if the reader has ended.
    int send(gr::block& block, int port, void* out)
    {
        const gr::buffer_sptr buffer = block.detail()->output(port);
        const std::ptrdiff_t size = block.output_signature()->sizeof_stream_item(port);
        gr::thread::scoped_lock lock(*buffer->mutex());
        if (buffer->done())
            d_next = d_end;
        const int count =
            std::min(int((d_end - d_next) / size), buffer->space_available() - 1);
        lock.unlock();
        if (count <= 0)
            return 0;
        std::memcpy(out, d_next, count * size);
        d_next += count * size;
        block.produce(port, count);
        return count;
    }

    //! Whether \p block has outputs, and the readers of all have ended.
    static bool all_ended(const gr::block& block)
    {
        const gr::block_detail_sptr detail = block.detail();
        for (int port = 0; port < detail->noutputs(); ++port) {
            const gr::thread::scoped_lock lock(*detail->output(port)->mutex());
            if (!detail->output(port)->done())
                return false;
        }
        return detail->noutputs() > 0;
    }

private:
    const char* d_next = nullptr;
    const char* d_end = nullptr;
};

} // namespace gr::aradc
