// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::aradc {

/*!
 * \brief Asks for buffers on both sides of \p block that suit its items.
 *
 * GNU Radio's 64 KiB would give work() 48 items of 96 antennas at a time. The block must
 * propagate its tags itself, because its relative rate is no longer the true one.
 *
 * \param least_output_items for an output that must hold more than would be best
 */
void size_buffers(gr::block& block, int least_output_items = 0);

//! For stop(). GNU Radio would take this run's sizes as limits, and shrink the next
//! run's.
void release_buffer_limits(gr::block& block);

//! After size_buffers(), for a block that is through with so much input in a hundred
//! microseconds.
void widen_input_buffer(gr::block& block);

//! Whether that input holds no more than \p left items, and will get no others.
bool input_ended(const gr::block& block, int port, int left = 0);

//! Half of the first input's buffer. A call that took more would keep the block before it
//! waiting for room, and then wait for that block in turn.
int most_per_call(const gr::block& block);

} // namespace gr::aradc
