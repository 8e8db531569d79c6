// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/waiting.h"

#include <gnuradio/block_detail.h>

namespace gr::aradc {

// GNU Radio calls a block with inputs again at once when it returns 0.
void wait_for_input(gr::block& block)
{
    // An interruption inside general_work() leaves the buffers marked as in use, and
    // after unlock() the block would wait for them for ever.
    const boost::this_thread::disable_interruption uninterrupted;
    gr::tpb_detail& state = block.detail()->d_tpb;
    gr::thread::scoped_lock lock(state.mutex);
    if (!state.input_changed)
        state.input_cond.timed_wait(lock, boost::posix_time::milliseconds(5));
}

void keep_working(gr::block& block) { block.detail()->d_produce_or |= 1; }

void forget_messages(gr::block& block, const pmt::pmt_t& port)
{
    while (block.delete_head_nowait(port)) {
    }
}

void forget_ended_senders(gr::block& block)
{
    forget_messages(block, pmt::intern("system"));
}

void end_with_last_sender(gr::block& block, std::function<std::size_t()> senders)
{
    block.set_msg_handler(pmt::intern("system"),
                          [&block, senders = std::move(senders), ended = std::size_t(0)](
                              const pmt::pmt_t& done) mutable {
                              if (++ended >= senders())
                                  block.system_handler(done);
                          });
}

ended_senders::ended_senders(gr::block& block) : d_block(block)
{
    block.set_msg_handler(pmt::intern("system"),
                          [this](const pmt::pmt_t& /*done*/) { ++d_count; });
}

void ended_senders::reset()
{
    forget_ended_senders(d_block);
    d_count = 0;
}

} // namespace gr::aradc
