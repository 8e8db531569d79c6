// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/matrix.h>

//! What the receiver makes of a slot.
namespace gr::aradc::phy {

//! The largest carrier offset that the pilots can follow, in subcarrier spacings.
constexpr double max_followed_carrier_offset = 0.04;

//! What the scheduled users sent.
struct slot_data {
    std::vector<std::complex<float>> symbols; //!< data_length() items of one per stream
    std::vector<float> sinr;                  //!< linear; subcarriers x users, row-major
    std::vector<double> carrier_offset;       //!< per user, in subcarrier spacings
    std::vector<double> timing_error; //!< per user: its paths' centre against the slot
};

//! What a sounding shows of one candidate. All is 0 unless it was heard.
struct sounded_user {
    bool heard = false;
    double arrival = 0;        //!< of its paths' centre against the slot, in samples
    double carrier_offset = 0; //!< in subcarrier spacings
    double fit = 0; //!< the share of its pilots' energy above the noise that is explained
    bool in_step =
        false; //!< whether it can be decoded. If not, its channel is given as 0
};

//! The first three are those of csi. All is empty if the slot was not sounded.
struct sounding {
    complex_matrix channel;
    std::vector<complex_matrix> response;
    complex_matrix interference;
    std::vector<sounded_user> users;
};

} // namespace gr::aradc::phy
