// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/body_reader.h"

namespace gr::aradc::phy {

/*!
 * \brief The whole receiver of ofdm_frame. A slot passes tracker.begin(),
 * tracker.read_head(), bodies.read() and tracker.apply().
 *
 * The head, which ends with the sounding, is read as soon as it is there: a scheduler in
 * lockstep must answer before the transmitter goes on, and a delay in the channel holds
 * the end of a slot back until it does.
 */
struct slot_receiver {
    //! No result depends on \p threads. Without \p decodes it stops at the symbols.
    slot_receiver(const ofdm_frame& frame, int threads, bool decodes)
        : team(frame, threads),
          wave(make_frame_waveform(frame)),
          fits(frame, team),
          detects(make_mmse_detector(team)),
          tracker(frame, *wave, team),
          bodies(*wave, fits, *detects, team, decodes)
    {
    }

    workers team;
    const std::unique_ptr<waveform> wave;
    channel_estimator fits;
    const std::unique_ptr<detector> detects;
    slot_tracker tracker;
    body_reader bodies;
};

} // namespace gr::aradc::phy
