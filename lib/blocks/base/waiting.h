// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::aradc {

//! For general_work(): sleeps until a message or a sample comes, or for a few
//! milliseconds.
void wait_for_input(gr::block& block);

/*!
 * \brief For a general_work() that may put out nothing because it holds its input.
 *
 * After a call without output, GNU Radio stops a block until all that read it have left
 * their own work. The two would then take turns, on one core's time.
 */
void keep_working(gr::block& block);

//! For start(): drops what the last run left unhandled on \p port.
void forget_messages(gr::block& block, const pmt::pmt_t& port);

//! For start(): a sender that ended with the last run has said so, too late for that run.
void forget_ended_senders(gr::block& block);

//! GNU Radio ends a block without streams with the first of its senders, and drops what
//! the others have yet to send. With this it ends once as many have ended as \p senders
//! says.
void end_with_last_sender(gr::block& block, std::function<std::size_t()> senders);

/*!
 * \brief Counts the blocks that sent \p block messages, and have ended.
 *
 * GNU Radio ends a source when one of those does, and ignores it for any other block,
 * which would then wait out its timeouts. With this, the block decides for itself.
 */
class ended_senders
{
public:
    explicit ended_senders(gr::block& block);

    int count() const { return d_count; }

    //! For start(): a sender that ended with the last run has said so, too late for that
    //! run.
    void reset();

private:
    gr::block& d_block;
    int d_count = 0;
};

} // namespace gr::aradc
