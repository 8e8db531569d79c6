// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/distortion.h"
#include "solver/budget.h"
#include "solver/scaled_channel.h"
#include "solver/shifters.h"

namespace gr::aradc::solver {

//! A channel and the constraints, for one choice of the chains that are on.
struct scaled_problem {
    //! \param active those chains, ascending; the solver knows them by their position
    //! here
    scaled_problem(const scaled_channel& channel,
                   const solver_settings& settings,
                   std::vector<int> active);

    const scaled_channel& channel;
    const std::vector<candidate>& candidates;
    const solver_settings& settings;
    std::vector<int> active;
    int antennas;
    int chains;  //!< that are on
    int streams; //!< no more than there are candidates, or chains
    bit_budget budget;
    model::converter_model converter;
    shifters grid;
    plane<float> wired; //!< antennas x chains: 1 where there is a phase shifter

    int candidate_count() const { return int(candidates.size()); }

    //! In proportion to the arithmetic of one sample's rates.
    double size() const
    {
        return double(chains) * (chains + streams) * (antennas + 2 * chains);
    }

    //! The level at which the receiver no longer hears \p user.
    double silent_level(int user) const;

    //! The lowest level that \p user may be scheduled at.
    double least_level(int user) const;

    //! A converter's distortion and noise at that depth, over its input's power.
    double distortion_ratio(double bits) const;
};

} // namespace gr::aradc::solver
