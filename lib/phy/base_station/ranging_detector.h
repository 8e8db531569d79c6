// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/correlator.h"
#include "phy/ranging.h"

#include <optional>

namespace gr::aradc::phy {

//! Finds a ranging burst anywhere in a slot, beside the other users' data.
class ranging_detector
{
public:
    //! The carrier offsets that it searches, either way, in subcarrier spacings.
    static constexpr double max_carrier_offset = 3;

    struct outcome {
        std::optional<ranging_result> found;
        bool out_of_range =
            false; //!< a chirp was there beyond doubt, and nothing fitted it
    };

    explicit ranging_detector(const ofdm_frame& frame);

    //! \param samples the whole slot, in items of one sample per chain
    //! \param chains  those that are on
    outcome find(const sample* samples,
                 const std::vector<int>& chains,
                 std::uint64_t slot,
                 const ranging_request& request);

private:
    Eigen::MatrixXcf whiten(const sample* samples, std::vector<int> chains) const;
    std::optional<ranging_result>
    resolve(const Eigen::ArrayXcf& beam, int peak, const Eigen::ArrayXcf& burst) const;

    ofdm_frame d_frame;
    int d_half;
    ofdm_modem d_modem;
    correlator d_correlator;
    Eigen::ArrayXcf d_chirp_spectrum; //!< of a chirp of unit power
};

} // namespace gr::aradc::phy
