// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <future>
#include <thread>

namespace gr::aradc {

/*!
 * \brief Sends a block a message on its `alarm` port: at once, and then again and again.
 *
 * GNU Radio runs a block without streams only when a message comes, so such a block could
 * neither make the first move nor notice a timeout. What it published in start() would
 * race with the other blocks' start().
 */
class alarm
{
public:
    static void add_port(gr::block& block)
    {
        block.message_port_register_in(port());
        block.set_msg_handler(port(), [](const pmt::pmt_t& /*message*/) {});
    }

    explicit alarm(gr::block& block)
        : d_thread([&block, stopped = d_stop.get_future()] {
              do {
                  if (block.nmsgs(port()) == 0)
                      block._post(port(), pmt::PMT_T);
              } while (stopped.wait_for(std::chrono::milliseconds(50)) ==
                       std::future_status::timeout);
          })
    {
    }

    ~alarm()
    {
        d_stop.set_value();
        d_thread.join();
    }

private:
    static pmt::pmt_t port() { return pmt::intern("alarm"); }

    std::promise<void> d_stop;
    std::thread d_thread;
};

} // namespace gr::aradc
