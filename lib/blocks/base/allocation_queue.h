// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/messages.h>

#include "blocks/base/refusal_log.h"
#include "blocks/base/slot_queue.h"

#include <functional>
#include <memory>

namespace gr::aradc {

using allocation_ptr = std::shared_ptr<const allocation>;

//! Throws std::invalid_argument unless a message's size is the block's.
void expect_size(const char* name, std::size_t given, int own);

/*!
 * \brief The allocations that a block has been given and has yet to apply.
 *
 * A block leads, from this queue, until it follows tags. Safe to call from any thread.
 */
class allocation_queue
{
public:
    struct entry {
        allocation_ptr given;
        std::uint64_t number = 0; //!< in the order of arrival, from 1
    };

    //! \p check throws std::invalid_argument for an allocation that does not fit the
    //! block.
    allocation_queue(refusal_log& log, std::function<void(const allocation&)> check);

    //! For set_allocation(). Throws if the allocation is refused.
    void submit(const allocation& given);

    //! For the port's handler. Takes "keep" too, and never throws.
    void receive(const pmt::pmt_t& message);

    //! What is due as \p slot begins, or null.
    allocation_ptr start_slot(std::uint64_t slot);

    //! What is due at once because the stream has shown no slots, or null.
    allocation_ptr take_now();

    //! What is certain to be due at the next sample, if anything.
    entry peek() const;

    //! The number of the last allocation that any queue was given.
    static std::uint64_t last_given();

    //! That of the last that was due here.
    std::uint64_t last_taken() const { return d_last_taken; }

    //! Whether a message has named \p slot or a later one. A refused message, and
    //! submit(), answer for no slot but their own.
    bool answered(std::uint64_t slot) const;

    //! From now on tags decide: what waits is dropped, and so is all that comes later.
    void follow_tags();
    void lead_again();

    std::uint64_t late() const;

private:
    void push(allocation_ptr given);
    allocation_ptr hand_over(std::optional<entry> due);
    void say_ignored();

    refusal_log& d_log;
    const std::function<void(const allocation&)> d_check;
    mutable std::mutex d_mutex;
    slot_queue<entry> d_waiting;
    std::atomic<std::uint64_t> d_last_taken{ 0 };
    std::optional<std::uint64_t> d_answered;
    bool d_following = false;
};

} // namespace gr::aradc
