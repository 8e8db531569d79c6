// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/refusal_log.h"
#include "blocks/messages/device_time.h"
#include "blocks/messages/fields.h"

#include <gnuradio/aradc/limits.h>

#include <optional>
#include <sstream>

namespace gr::aradc {

namespace keys {
inline const pmt::pmt_t rx_rate = pmt::intern("rx_rate");
} // namespace keys

//! Turns `rx_time` tags into sample numbers, and back, at the rate that `rx_rate` gives.
class device_clock
{
public:
    //! \p start_time_s is the time of sample 0. If it is negative, call set_origin().
    device_clock(double sample_rate, double start_time_s) : d_sample_rate(sample_rate)
    {
        if (start_time_s >= 0)
            d_origin = device_time{}.plus(start_time_s);
    }

    //! Makes \p time that of \p sample.
    void set_origin(const device_time& time, std::int64_t sample)
    {
        d_origin = time;
        d_origin_sample = sample;
    }

    bool has_origin() const { return d_origin.has_value(); }

    //! Obeys an `rx_rate` tag from \p sample on, and says in \p log what it overrides.
    void follow_rate(const pmt::pmt_t& tag, std::int64_t sample, refusal_log& log)
    {
        log.attempt("rx_rate", [&] {
            double rate = 0;
            fields::decode(tag, rate);
            if (in_range("it", rate, 1e-3, 1e12) == d_sample_rate)
                return;
            // A radio rounds the rate that it is asked for, which is not worth a line.
            if (std::abs(rate / d_sample_rate - 1) > 1e-6) {
                std::ostringstream line;
                line.precision(10);
                line << "an rx_rate tag of " << rate << " overrides the sample_rate of "
                     << d_sample_rate;
                log.warn(line.str());
            }
            if (d_origin)
                set_origin(time_at(sample), sample);
            d_sample_rate = rate;
        });
    }

    //! How far \p tag lies after \p sample. Throws std::invalid_argument if it is no
    //! time.
    double samples_after(std::int64_t sample, const pmt::pmt_t& tag) const
    {
        const double samples =
            device_time::from_tag(tag).since(*d_origin) * d_sample_rate;
        if (!(std::abs(samples) < 1e18))
            throw std::invalid_argument("it is too far from the start time");
        return samples - double(sample - d_origin_sample);
    }

    std::int64_t sample_at(const pmt::pmt_t& tag) const
    {
        return d_origin_sample + std::llround(samples_after(d_origin_sample, tag));
    }

    //! A sample from before the device's time 0 gets that time.
    device_time time_at(std::int64_t sample) const
    {
        const double later_s = double(sample - d_origin_sample) / d_sample_rate;
        return d_origin->since({}) + later_s < 0 ? device_time{}
                                                 : d_origin->plus(later_s);
    }

private:
    double d_sample_rate;
    std::optional<device_time> d_origin;
    std::int64_t d_origin_sample = 0;
};

} // namespace gr::aradc
