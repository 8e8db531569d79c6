// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/payload_decoder.h>

#include "mac/base_station/block_receiver.h"

namespace gr::aradc {

//! Turns one user's decoded blocks into a GNU Radio block's messages, tags and bytes.
class user_output
{
public:
    static void register_ports(gr::block& block);

    //! Publishes the feedback, the PDUs and the delivery, and replaces bytes(). The PDUs
    //! go to \p own_pdus too, if that port is given.
    void publish(gr::block& block,
                 const mac::block_receiver::result& decoded,
                 const pmt::pmt_t& own_pdus = {});

    const std::vector<std::uint8_t>& bytes() const { return d_bytes; }

    //! Those of the first of bytes(), without their offsets.
    const std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>>& tags() const { return d_tags; }

    //! For any thread.
    decoder_totals totals() const;

private:
    void count(const mac::block_receiver::result& decoded);

    std::vector<std::uint8_t> d_bytes;
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_tags;
    int d_session = 0; //!< of the last byte put out
    mutable std::mutex d_mutex;
    decoder_totals d_totals;
};

} // namespace gr::aradc
