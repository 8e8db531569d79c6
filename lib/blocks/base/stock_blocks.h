// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/block.h>
#include <gnuradio/hier_block2.h>

//! What GNU Radio's own blocks need, to serve inside ours.
namespace gr::aradc {

/*!
 * \brief Readies a hardware source for a run.
 *
 * GNU Radio lets a source that returned nothing sleep for 250 ms. A UHD source does so
 * while it waits for its start time, or through a long gap, and then overflows.
 */
ARADC_API void prepare_hardware_source(gr::block& source);

//! Gives \p outer the message input \p port of \p inner. With GNU Radio's msg_connect()
//! alone, \p outer would own itself and never be freed.
ARADC_API void expose_message_input(gr::hier_block2& outer,
                                    const gr::basic_block_sptr& inner,
                                    const std::string& port);

} // namespace gr::aradc
