// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/pilot_fit.h"

namespace gr::aradc::phy {

//! Phi, antennas x chains: exp(j phases) where wired, and 0 elsewhere.
Eigen::MatrixXcd combiner_matrix(const real_matrix& phases, wiring_kind wiring);

//! Per chain, the mean power of a segment of \p slot, which points at a slot's first
//! sample.
Eigen::VectorXd
segment_power(const sample* slot, int chains, const frame_segment& segment);

//! Per chain, the gain that a quantizer of these depths gives its input.
Eigen::VectorXd quantizer_gains(const allocation& given, const std::vector<int>& bits);

//! What one slot gives the estimators.
struct received_slot {
    std::uint64_t number;
    const allocation& given;
    const sample* samples; //!< from the slot's first; items of one sample per chain
    const sample* window;  //!< the first sample of the FFT window of symbol 0
    double noise_power;    //!< at one antenna
};

//! Estimates every candidate's channel at the antennas, through the combiner and the
//! ADCs.
class sounder
{
public:
    explicit sounder(const ofdm_frame& frame);

    /*!
     * \brief antennas x candidates: each one's dominant spatial signature, at any phase.
     *
     * Earlier soundings count for as long as they agree with this one.
     */
    complex_matrix sound(const received_slot& slot);

    void forget() { d_mean.resize(0, 0); }

private:
    void
    average(int user, const Eigen::VectorXcd& beams, const Eigen::VectorXd& variance);

    ofdm_frame d_frame;
    ofdm_modem d_modem;
    pilot_grid d_grid;
    pilot_fitter d_fitter;
    Eigen::VectorXd d_noise_gain;   //!< of each beam of each set
    Eigen::MatrixXcd d_to_beams;    //!< from those to the array's own DFT beams
    Eigen::MatrixXcd d_to_antennas; //!< and on from there
    Eigen::MatrixXcd d_mean;        //!< DFT beams x candidates
    Eigen::MatrixXd d_variance;     //!< of d_mean
};

} // namespace gr::aradc::phy
