// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/detector.h"
#include "phy/base_station/slot_tracker.h"

namespace gr::aradc::phy {

//! Takes a slot from its samples to its blocks. It holds scratch space and no history, so
//! readers with tools of their own can work on different slots at once.
class body_reader
{
public:
    body_reader(
        waveform& wave, estimator& fits, detector& detects, workers& team, bool decodes)
        : d_waveform(wave),
          d_estimator(fits),
          d_detector(detects),
          d_team(team),
          d_decodes(decodes)
    {
    }

    //! Needs the whole slot, unless it is damaged. \p out is an argument only so that its
    //! memory can serve again.
    void read(const slot_samples& samples,
              const slot_plan& plan,
              const slot_head& head,
              slot_result& out);

private:
    void read_data(const slot_samples& samples,
                   const slot_plan& plan,
                   const slot_head& head,
                   slot_result& out);
    slot_channel estimate(const resource_grid& grid, noise_meter& noise);
    void detect(const resource_grid& grid, const slot_channel& channel, slot_data& out);

    waveform& d_waveform;
    estimator& d_estimator;
    detector& d_detector;
    workers& d_team;
    const bool d_decodes; //!< or stops at the symbols
};

} // namespace gr::aradc::phy
