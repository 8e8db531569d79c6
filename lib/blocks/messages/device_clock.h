// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages/device_time.h"

#include <optional>

namespace gr::aradc {

//! Turns `rx_time` tags into sample numbers, and back.
class device_clock
{
public:
    //! \p start_time_s is the time of sample 0. If it is negative, call set_origin().
    device_clock(double sample_rate, double start_time_s) : d_sample_rate(sample_rate)
    {
        if (start_time_s >= 0)
            d_origin = device_time{}.plus(start_time_s);
    }

    //! Makes \p tag the time of \p sample.
    void set_origin(const pmt::pmt_t& tag, std::int64_t sample)
    {
        d_origin = device_time::from_tag(tag);
        d_origin_sample = sample;
    }

    bool has_origin() const { return d_origin.has_value(); }

    //! Throws std::invalid_argument for a value that is no time.
    std::int64_t sample_at(const pmt::pmt_t& tag) const
    {
        const double samples =
            device_time::from_tag(tag).since(*d_origin) * d_sample_rate;
        if (!(std::abs(samples) < 1e18))
            throw std::invalid_argument("it is too far from the start time");
        return d_origin_sample + std::llround(samples);
    }

    //! A sample from before the device's time 0 gets that time.
    pmt::pmt_t tag_at(std::int64_t sample) const
    {
        const double later_s = double(sample - d_origin_sample) / d_sample_rate;
        return (d_origin->since({}) + later_s < 0 ? device_time{}
                                                  : d_origin->plus(later_s))
            .as_tag();
    }

private:
    double d_sample_rate;
    std::optional<device_time> d_origin;
    std::int64_t d_origin_sample = 0;
};

} // namespace gr::aradc
