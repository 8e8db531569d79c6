// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/decoder.h"
#include "phy/base_station/ranging_detector.h"
#include "phy/base_station/slot_status.h"

//! What the receiver makes of a slot.
namespace gr::aradc::phy {

//! The largest carrier offset that the pilots can follow, in subcarrier spacings.
constexpr double max_followed_carrier_offset = 0.04;

//! What the scheduled users sent.
struct slot_data {
    std::vector<std::complex<float>> symbols; //!< data_length() items of one per stream
    std::vector<float> sinr;                  //!< linear; subcarriers x users, row-major

    //! Of the subcarriers of one of so many users.
    std::vector<float> sinr_of(std::size_t stream, std::size_t users) const
    {
        std::vector<float> own;
        for (std::size_t i = stream; i < sinr.size(); i += users)
            own.push_back(sinr[i]);
        return own;
    }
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

//! What a slot's body gave, and what that changes in the history.
struct slot_result {
    slot_data data; //!< only if the status says `decoded`
    slot_status status = {};
    bool is_damaged = false;
    std::vector<decoded_block> blocks = {}; //!< per user, with the soft bits to keep
    //! How many samples later the slots should start, if they should move.
    std::optional<std::int64_t> correction = {};
    std::optional<double>
        noise_power = {}; //!< at one antenna, if the slot renews the lock
    ranging_detector::outcome ranging = {};
};

} // namespace gr::aradc::phy
