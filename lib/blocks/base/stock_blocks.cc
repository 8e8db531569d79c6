// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/stock_blocks.h"

#include "blocks/base/waiting.h"

namespace gr::aradc {

void prepare_hardware_source(gr::block& source)
{
    source.set_blkd_input_timer_value(1);
    forget_ended_senders(source);
}

void expose_message_input(gr::hier_block2& outer,
                          const gr::basic_block_sptr& inner,
                          const std::string& port)
{
    outer.message_port_register_hier_in(pmt::intern(port));
    const gr::basic_block_sptr unowned(gr::basic_block_sptr(), &outer);
    outer.msg_connect(unowned, port, inner, port);
}

} // namespace gr::aradc
