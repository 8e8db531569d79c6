// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <algorithm>
#include <set>
#include <utility>

namespace gr::aradc {

/*!
 * \brief The base of blocks that must not end before the sources of their PDUs have.
 *
 * GNU Radio tells a block that a sender has ended, but neither which nor how many it has.
 * It does check a port once for each of its wires as the flowgraph starts, so those
 * checks are counted. msg_connect() and msg_disconnect() check it too, but first ask
 * whether it is hierarchical, which takes their check off the count.
 *
 * Inside a hierarchical block, a port that is passed out counts as having one source.
 */
class pdu_ports : virtual public gr::block
{
public:
    bool has_msg_port(pmt::pmt_t port) override
    {
        d_checks += int(d_ports.count(port));
        return gr::block::has_msg_port(port);
    }

    bool message_port_is_hier_in(pmt::pmt_t port) override
    {
        if (d_ports.count(port) > 0) {
            --d_checks;
            d_sources = 0;
        }
        return false;
    }

protected:
    template <typename Handler>
    void add_pdu_port(const pmt::pmt_t& port, Handler handler)
    {
        message_port_register_in(port);
        set_msg_handler(port, std::move(handler));
        d_ports.insert(port);
    }

    //! For start(). Wires from a hierarchical block's own ports are checked only once.
    void count_pdu_sources()
    {
        d_sources = std::max(d_sources, std::exchange(d_checks, 0));
    }

    int pdu_sources() const { return d_sources; }

private:
    std::set<pmt::pmt_t> d_ports;
    int d_checks = 0;
    int d_sources = 0;
};

} // namespace gr::aradc
