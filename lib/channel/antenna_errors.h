// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/impairments.h>
#include <gnuradio/aradc/multipath_channel.h>

#include "channel/lane_rotator.h"

namespace gr::aradc::channel {

//! Each antenna's own gain and phase, and the steady drift of that phase.
class antenna_errors
{
public:
    //! Throws std::invalid_argument for a setting out of range.
    antenna_errors(int antennas, int seed, const impairment_settings& settings);

    //! At the start. They are meant to be folded into the channel.
    const std::vector<std::complex<double>>& gains() const { return d_gains; }

    bool drifts() const { return !d_oscillators.is_still(); }
    void drift(std::complex<float>* items, int count)
    {
        d_oscillators.turn(items, count);
    }

    //! Each antenna's phasor, so long after the start.
    std::vector<std::complex<double>> drift_after(double seconds) const;

    //! \p channel as these antennas receive it, so long after the start.
    multipath_channel received(const multipath_channel& channel, double seconds) const;

private:
    std::vector<std::complex<double>> d_gains;
    std::vector<double> d_radians_per_s;
    lane_rotator d_oscillators;
};

} // namespace gr::aradc::channel
