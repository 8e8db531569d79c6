// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm_modem.h"

/*!
 * \file
 * The burst by which the base station finds a user whose clock it does not know yet.
 *
 * Its first half is a chirp. A carrier offset only moves a chirp's correlation peak, so
 * one search over time finds it. Its second half is noise-like and belongs to one user
 * and one slot. It tells how much of the peak's position is delay, and how much is
 * carrier offset.
 */
namespace gr::aradc::phy {

//! Of each half, in samples.
int ranging_half_length(const ofdm_frame& frame);

//! Of the chirp, in cycles per sample per sample.
double ranging_sweep_rate(const ofdm_frame& frame);

//! Both halves, as strong as an OFDM symbol whose subcarriers have \p amplitude.
std::vector<sample> ranging_burst(const ofdm_frame& frame,
                                  ofdm_modem& modem,
                                  int user,
                                  std::uint64_t slot,
                                  float amplitude);

//! Who sends the burst in a slot, and from which of its samples.
struct ranging_request {
    int user;
    int start;
};

//! How far a user is out of step.
struct ranging_result {
    int delay;             //!< of its strongest path, in samples after the burst's place
    double carrier_offset; //!< in subcarrier spacings
};

} // namespace gr::aradc::phy
