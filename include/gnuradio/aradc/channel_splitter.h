// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/sync_block.h>

#include <functional>

namespace gr::aradc {

/*!
 * \brief Deals a stream of vectors out to the ports of a UHD sink. It is the part of
 * Python's usrp_transmitter that touches samples, and needs no UHD itself.
 *
 * The first output gets `tx_sob` and `tx_time` on its first sample. Wherever the `slot`
 * tags jump, one sample of silence with `tx_eob` ends the burst and another begins, since
 * a USRP ignores a time in mid-burst. No other tags pass. A rail beyond full scale is
 * clipped, and one that is NaN is sent as 0.
 *
 * Message input: `async_msgs`, from the sink, whose events are counted.
 */
class ARADC_API channel_splitter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_splitter>;

    /*!
     * \param start_time  called as the flowgraph starts; returns the device time of the
     *                    first sample, or of slot 0, in seconds. In a later run that is
     *                    the time of whichever slot comes first.
     * \param slot_length in samples; 0: `slot` tags are ignored
     */
    static sptr make(int channels,
                     double sample_rate,
                     std::function<double()> start_time,
                     int slot_length = 0);

    // These count from the latest start.
    virtual std::uint64_t underflows() const = 0;
    virtual std::uint64_t late_packets() const = 0;
    virtual std::uint64_t clipped() const = 0; //!< samples, over all channels
};

} // namespace gr::aradc
