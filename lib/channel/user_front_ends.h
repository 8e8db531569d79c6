// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/impairments.h>

#include "channel/lane_rotator.h"

namespace gr::aradc::channel {

//! The faults of the users' transmitters, on a stream with a lane for each.
class user_front_ends
{
public:
    //! Throws std::invalid_argument for a setting out of range.
    user_front_ends(int users, const impairment_settings& settings);

    //! How late a user sends, in samples. The caller adds it to the paths' delays.
    double delay(int user) const { return d_delays[user]; }

    /*!
     * The result lasts until the next call. Turning a zero may give a negative zero,
     * which later stages take for a signal; \p plain_zeros prevents that.
     */
    const std::complex<float>*
    send(const std::complex<float>* in, int count, bool plain_zeros);

private:
    std::vector<double> d_delays;
    lane_rotator d_carriers;
    std::vector<std::complex<float>> d_sent;
};

} // namespace gr::aradc::channel
