// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/stage.h"

#include "blocks/messages/keys.h"

namespace gr::aradc {

stage::stage(const block_sizes& sizes)
    : stream_block(sizes),
      d_queue(d_log, [this](const allocation& given) { check(given); })
{
    message_port_register_in(keys::allocation);
    set_msg_handler(keys::allocation,
                    [this](const pmt::pmt_t& message) { d_queue.receive(message); });
}

std::optional<allocation> stage::current_allocation()
{
    const gr::thread::scoped_lock lock(d_setlock);
    return d_allocation ? std::optional(*d_allocation) : std::nullopt;
}

bool stage::stop()
{
    // The flowgraph may lose its leader now. One that stays tags its first sample again.
    d_queue.lead_again();
    return stream_block::stop();
}

void stage::lead(changes& here)
{
    if (here.allocation || here.transmitter)
        return d_queue.follow_tags();
    if (here.slot)
        handle_waiting(keys::allocation);
    here.allocation = here.slot ? d_queue.start_slot(*here.slot) : d_queue.take_now();
    here.allocation_number = d_queue.last_taken();
}

void stage::handle_waiting(const pmt::pmt_t& port)
{
    for (std::size_t waiting = nmsgs(port); waiting > 0; --waiting)
        dispatch_msg(port, delete_head_nowait(port));
}

} // namespace gr::aradc
