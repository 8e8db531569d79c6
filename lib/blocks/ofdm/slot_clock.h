// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/slot_framer.h>

#include "blocks/messages/device_clock.h"
#include "blocks/messages/keys.h"
#include "phy/base_station/slot_cutter.h"

namespace gr::aradc {

//! Keeps a cutter on device time, by the `rx_time` and `rx_rate` tags of its input.
class slot_clock
{
public:
    slot_clock(const slot_framer_settings& settings,
               phy::slot_cutter& cutter,
               refusal_log& log)
        : d_cutter(cutter),
          d_log(log),
          d_clock(
              in_range("sample_rate", settings.sample_rate, 1e-3, 1e12),
              in_range(
                  "start_time_s", settings.start_time_s, -max_position, max_position)),
          d_follows_start(settings.start_time_s < 0)
    {
    }

    //! The input counts from 0 again, and its first item belongs at \p position.
    void restart(std::int64_t position)
    {
        d_first_position = position;
        d_read_until = 0;
        d_slot_end.reset();
    }

    //! Obeys the \p tags on item \p first. Returns how many come before the next such
    //! tag.
    int read(const std::vector<gr::tag_t>& tags, std::uint64_t first, int available)
    {
        pmt::pmt_t time;
        for (const gr::tag_t& tag : tags) {
            if (tag.key != keys::rx_time && tag.key != keys::rx_rate)
                continue;
            if (tag.offset > first)
                available = std::min(available, int(tag.offset - first));
            else if (d_read_until <= first && tag.key == keys::rx_rate)
                d_clock.follow_rate(tag.value, d_cutter.input_position(), d_log);
            else if (d_read_until <= first && !time)
                time = tag.value;
        }
        // After the rate, which UHD writes second.
        if (time)
            d_log.attempt("rx_time", [&] { set_time(time, first == 0); });
        if (available > 0)
            d_read_until = first + 1;
        return available;
    }

    //! The `rx_time` of the slot that begins. Null if it follows on from the last.
    pmt::pmt_t stamp_slot(int length)
    {
        const std::int64_t start = d_cutter.output_position();
        const bool is_due = d_timed && std::exchange(d_slot_end, start + length) != start;
        return is_due ? d_clock.time_at(start).as_tag() : nullptr;
    }

private:
    static constexpr double max_position = phy::slot_cutter::max_position;

    void set_time(const pmt::pmt_t& tag, bool is_first)
    {
        const device_time time = device_time::from_tag(tag);
        if (d_follows_start && is_first)
            d_clock.set_origin(time, d_first_position);
        else if (!d_clock.has_origin())
            d_clock.set_origin(time, d_cutter.input_position());
        if (!d_cutter.move_input_to(d_clock.sample_at(tag))) {
            d_log.warn("device time went back; counting on as if it had not");
            d_clock.set_origin(time, d_cutter.input_position());
        }
        d_timed = true;
    }

    phy::slot_cutter& d_cutter;
    refusal_log& d_log;
    device_clock d_clock;
    const bool d_follows_start; //!< each run's first sample is that of the transmitter's
    std::int64_t d_first_position = 0; //!< of that sample
    bool d_timed = false;              //!< whether the input has had an `rx_time`
    std::uint64_t d_read_until = 0;    //!< in input items
    std::optional<std::int64_t> d_slot_end;
};

} // namespace gr::aradc
