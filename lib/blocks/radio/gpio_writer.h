// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/channel_merger.h>

#include "blocks/messages/device_time.h"

namespace gr::aradc {

/*!
 * \brief Hands a channel_merger's `command` messages to the radio, from a thread of its
 * own.
 *
 * UHD holds up its caller while the radio's command queue is full, and lets it go on as
 * soon as there is room. No other pacing keeps a short queue as well fed, but a UHD
 * source that was held up like that would stop receiving.
 */
class ARADC_API gpio_writer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<gpio_writer>;
    using timed_write = std::function<void(
        const device_time& time, std::uint32_t value, std::uint32_t mask)>;

    static sptr make(channel_merger::sptr merger, timed_write write);

    // These count from the latest start.
    //! Switches that left the merger in time, but that the stream passed while they
    //! waited.
    virtual std::uint64_t late_switches() const = 0;
    virtual std::uint64_t refused() const = 0; //!< writes, by the radio
};

} // namespace gr::aradc
