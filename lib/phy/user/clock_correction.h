// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::aradc::phy {

//! What a user undoes in one slot, so that it arrives in step. All as the base station
//! has measured it, and not as a change: a user that misses some needs only the latest.
struct clock_correction {
    double timing_advance = 0; //!< of the slot's first sample, in samples
    double clock_ppm = 0;      //!< by which its sample clock is fast
    double carrier_offset = 0; //!< by which its carrier is high, in subcarrier spacings
};

} // namespace gr::aradc::phy
