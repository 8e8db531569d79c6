// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>
#include <gnuradio/block.h>

namespace gr::aradc {

/*!
 * \brief A stream block that allocations set while it runs.
 *
 * The first such block of a chain leads. It takes allocations on its `allocation` port or
 * from set_allocation(), applies each at the slot that it names, and writes it there as
 * an `allocation` tag. One that is late or names no slot applies at the next slot, or at
 * once where the stream has no slots.
 *
 * The blocks behind it follow. They apply each tag on its own sample and ignore their
 * ports, so that the whole chain switches together.
 *
 * A setter, or a message on a block's `control` port, holds until the next allocation,
 * and the log says once that it was replaced. Calls take effect in their order: an
 * allocation that the leader had before the setter does not replace it, unless it names a
 * slot beyond the next.
 *
 * A bad message or tag is refused whole, with a line in the log, and the last good
 * allocation stays. Setters and getters may be called from any thread.
 */
class ARADC_API reconfigurable_block : virtual public gr::block
{
public:
    //! Throws std::invalid_argument if \p given does not fit the block.
    virtual void set_allocation(const allocation& given) = 0;

    //! The allocation in force, as the block passed it on. None before the first.
    virtual std::optional<allocation> current_allocation() = 0;

    //! How many allocations came after their slot had begun.
    virtual std::uint64_t late() const = 0;

    //! How many messages and tags were refused.
    virtual std::uint64_t refused() const = 0;
};

} // namespace gr::aradc
