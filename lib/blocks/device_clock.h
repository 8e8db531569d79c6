// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <cmath>
#include <cstdint>
#include <optional>
#include <stdexcept>

namespace gr::aradc {

/*!
 * \brief Turns `rx_time` tags into sample numbers, and back.
 *
 * Whole seconds stay apart from the fraction, since a double that holds GPS time cannot
 * tell samples apart.
 */
class device_clock
{
public:
    explicit device_clock(double sample_rate) : d_sample_rate(sample_rate) {}

    //! Makes \p time_s the time of sample 0. Negative: the next tag decides.
    void set_origin(double time_s)
    {
        d_origin.reset();
        if (time_s >= 0)
            d_origin = { std::floor(time_s), time_s - std::floor(time_s), 0 };
    }

    //! Makes \p tag the time of \p sample.
    void set_origin(const pmt::pmt_t& tag, std::int64_t sample)
    {
        d_origin = read(tag, sample);
    }

    bool has_origin() const { return d_origin.has_value(); }

    //! Throws std::invalid_argument for a value that is no time.
    std::int64_t sample_at(const pmt::pmt_t& tag) const
    {
        const instant given = read(tag, 0);
        const double samples =
            (given.whole - d_origin->whole + given.fraction - d_origin->fraction) *
            d_sample_rate;
        if (!(std::abs(samples) < 1e18))
            throw std::invalid_argument("it is too far from the start time");
        return d_origin->sample + std::llround(samples);
    }

    pmt::pmt_t tag_at(std::int64_t sample) const
    {
        const double later =
            d_origin->fraction + double(sample - d_origin->sample) / d_sample_rate;
        const double whole = std::floor(later);
        return pmt::make_tuple(
            pmt::from_uint64(std::uint64_t(std::max(0.0, d_origin->whole + whole))),
            pmt::from_double(later - whole));
    }

private:
    struct instant {
        double whole;
        double fraction;
        std::int64_t sample;
    };

    static instant read(const pmt::pmt_t& tag, std::int64_t sample)
    {
        if (pmt::is_tuple(tag) && pmt::length(tag) == 2) {
            const pmt::pmt_t whole = pmt::tuple_ref(tag, 0);
            const pmt::pmt_t fraction = pmt::tuple_ref(tag, 1);
            if ((pmt::is_uint64(whole) || pmt::is_integer(whole)) &&
                pmt::is_real(fraction) && std::abs(pmt::to_double(fraction)) < 1e9)
                return { double(pmt::to_uint64(whole)),
                         pmt::to_double(fraction),
                         sample };
        }
        throw std::invalid_argument("it must be a tuple of whole seconds and a fraction");
    }

    double d_sample_rate;
    std::optional<instant> d_origin;
};

} // namespace gr::aradc
