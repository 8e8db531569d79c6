// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/ranging_detector.h"
#include "phy/base_station/resource_grid.h"
#include "phy/base_station/slot_samples.h"

#include <memory>

namespace gr::aradc::phy {

//! Where a slot was found.
struct slot_timing {
    int window = 0;          //!< where the FFT starts in each symbol
    bool is_usable = false;  //!< whether that window holds the paths
    bool is_centred = false; //!< whether the slots are close enough to stay
    std::int64_t error = 0;  //!< how many samples later they should start
};

//! Finds slots in samples, and turns them into grids. No result depends on earlier calls.
class waveform
{
public:
    virtual ~waveform() = default;

    //! Room for a slot, and for what the searches read before it.
    virtual slot_samples make_samples() const = 0;

    //! Near its expected time. Needs the slot's head and a chain that is on. \p in_lock
    //! admits a fainter signal.
    virtual std::optional<slot_timing>
    track(const slot_samples& samples, const chain_set& chains, bool in_lock) = 0;

    //! Any slot, anywhere in this one. Needs all of it, and a chain that is on.
    virtual std::optional<slot_timing> search(const slot_samples& samples,
                                              const chain_set& chains) = 0;

    //! Needs the whole slot, but no timing.
    virtual ranging_detector::outcome find_ranging(const slot_samples& samples,
                                                   const chain_set& chains,
                                                   const ranging_request& request) = 0;

    //! The result refers to the arguments.
    virtual resource_grid grid(const slot_samples& samples,
                               const allocation& given,
                               const chain_set& chains,
                               int window,
                               const noise_estimate& noise) const = 0;
};

//! That of ofdm_frame.
std::unique_ptr<waveform> make_frame_waveform(const ofdm_frame& frame);

} // namespace gr::aradc::phy
