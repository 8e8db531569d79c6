// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/antenna_array.h>
#include <gnuradio/aradc/impairments.h>
#include <uhd/types/device_addr.hpp>

namespace gr::aradc::usrp {

/*!
 * \brief The device arguments that describe the channel and the faults of the front ends.
 *
 * They are uplink_channel's settings, with `_dbfs` for `_dbm` and colons within a list.
 */
struct channel_arguments {
    //! Removes its keys from \p args. Throws uhd::value_error for a bad value.
    void take(uhd::device_addr_t& args, int antennas, int users);

    //! What lies outside the band is lost if it is a spur, and aliased if it is a user.
    impairment_settings faults_at(double sample_rate) const;

    array_layout array;
    impairment_settings faults;
};

} // namespace gr::aradc::usrp
