// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <cmath>
#include <cstdint>
#include <stdexcept>

namespace gr::aradc {

//! A radio's time, in two parts so that a GPS epoch still resolves a sample.
struct device_time {
    std::uint64_t seconds = 0;
    double fraction = 0;

    //! From an `rx_time` tag. Throws std::invalid_argument for anything else.
    static device_time from_tag(const pmt::pmt_t& value)
    {
        if (pmt::is_tuple(value) && pmt::length(value) == 2) {
            const pmt::pmt_t whole = pmt::tuple_ref(value, 0);
            const pmt::pmt_t fraction = pmt::tuple_ref(value, 1);
            if ((pmt::is_uint64(whole) || pmt::is_integer(whole)) &&
                pmt::is_real(fraction) && std::abs(pmt::to_double(fraction)) < 1e9)
                return { pmt::to_uint64(whole), pmt::to_double(fraction) };
        }
        throw std::invalid_argument("it must be a tuple of whole seconds and a fraction");
    }

    device_time plus(double interval_s) const
    {
        const double whole = std::floor(fraction + interval_s);
        return { seconds + std::int64_t(whole), fraction + interval_s - whole };
    }

    double since(const device_time& earlier) const
    {
        return double(std::int64_t(seconds - earlier.seconds)) + fraction -
               earlier.fraction;
    }

    pmt::pmt_t as_tag() const
    {
        return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }

    //! gr-uhd's commands take a pair, where its tags take a tuple.
    pmt::pmt_t as_command() const
    {
        return pmt::cons(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }
};

} // namespace gr::aradc
