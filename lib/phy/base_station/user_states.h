// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/slot_result.h"

#include <string>

namespace gr::aradc::phy {

//! The latest word on each candidate: whether it can be decoded, and if not, why.
class user_states
{
public:
    //! Pilots below this SINR are noise.
    static constexpr double least_sinr_db = -22;

    explicit user_states(const ofdm_frame& frame)
        : d_prefix(frame.settings().prefix), d_states(frame.candidates(), not_heard)
    {
    }

    void apply(const slot_result& result);

    const std::vector<std::string>& all() const { return d_states; }

private:
    static constexpr const char* not_heard = "not heard";

    void on_sounding(const slot_status& status);
    void on_ranging(int user, const ranging_detector::outcome& outcome);

    int d_prefix;
    std::vector<std::string> d_states;
};

} // namespace gr::aradc::phy
