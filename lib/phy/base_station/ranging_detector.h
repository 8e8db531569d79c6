// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ranging.h"

#include <Eigen/Core>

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
    Eigen::MatrixXcf whiten(const sample* samples, const std::vector<int>& chains) const;
    Eigen::ArrayXf match_chirp(const Eigen::MatrixXcf& rows);
    std::optional<ranging_result>
    resolve(const Eigen::ArrayXcf& beam, int peak, const Eigen::ArrayXcf& burst) const;

    ofdm_frame d_frame;
    int d_half;
    ofdm_modem d_modem;
    fft::fft_complex_fwd d_forward;
    fft::fft_complex_rev d_inverse;
    Eigen::ArrayXcf d_chirp_spectrum; //!< conjugate, of unit norm
};

} // namespace gr::aradc::phy
