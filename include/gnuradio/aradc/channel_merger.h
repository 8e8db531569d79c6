// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/aradc/beam_switching.h>
#include <gnuradio/sync_block.h>

#include <functional>

namespace gr::aradc {

/*!
 * \brief Joins the ports of a UHD source into one stream of vectors. It is the part of
 * Python's usrp_receiver that touches samples, and needs no UHD itself.
 *
 * The first input's tags pass, and the other inputs' copies do not. Overflows are counted
 * from the jumps of `rx_time`, since gr-uhd's own messages miss some. The first item
 * always stands at the start time: if the radio lost that sample, a zero takes its place.
 *
 * Messages:
 * - `switch` in, from phase_shifter_control: {sample, index} or, after set_switching(),
 *   {sample, beams}; in order. `sample` counts from the start time.
 * - `command` out, in the form that a UHD source takes: each switch as timed GPIO writes.
 */
class ARADC_API channel_merger : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_merger>;

    /*!
     * \param start_stream called as the flowgraph starts; starts the radio, and returns
     *                     the device time of its first sample, in seconds
     * \param gpio_bank    of the first motherboard; empty: switches are refused
     * \param gpio_lines   how many of the bank's lowest lines carry the index
     * \param gpio_queue   switches are held back while the stream shows so many writes
     *                     waiting in the radio; 0: never
     */
    static sptr make(int channels,
                     double sample_rate,
                     std::function<double()> start_stream,
                     const std::string& gpio_bank = "",
                     int gpio_lines = 8,
                     int gpio_queue = 6);

    //! One finite factor per channel, by which its samples are multiplied.
    virtual void set_corrections(const std::vector<gr_complex>& corrections) = 0;

    //! Gives each channel an array with a table of its own. Returns how many lines that
    //! takes, in place of gpio_lines.
    virtual int set_switching(const beam_switching& switching) = 0;

    virtual bool running() const = 0;
    virtual std::uint64_t starts() const = 0;

    // These count from the latest start.
    virtual std::uint64_t samples() const = 0;
    virtual std::uint64_t overflows() const = 0;
    virtual std::uint64_t lost_samples() const = 0;
    //! Over all channels, the samples with a rail within 1 % of full scale.
    virtual std::uint64_t saturated_samples() const = 0;
    virtual std::uint64_t
    late_switches() const = 0; //!< the stream had already passed them
};

} // namespace gr::aradc
