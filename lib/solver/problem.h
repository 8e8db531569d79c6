// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"
#include "solver/budget.h"

#include <gnuradio/aradc/solver.h>

#include <vector>

namespace gr::aradc::solver {

using kernels::plane;
using kernels::split_complex;

struct candidate {
    int index;     //!< the caller's number for it
    double snr;    //!< at full power, summed over the antennas
    double weight; //!< the caller's, times scaled_problem::weight_scale
};

/*!
 * \brief One channel and its constraints, at unit noise power and unit maximum power.
 *
 * Candidates are ranked by the weighted rate that each would have alone, and the solver
 * knows them by rank, so the caller's order cannot matter. Those who would add nothing
 * are left out, unless exact_streams needs them. Those without a channel always are.
 */
struct scaled_problem {
    scaled_problem(const complex_matrix& channel,
                   double noise_power_dbm,
                   const solver_settings& settings);

    const solver_settings& settings;
    int antennas;
    int chains;
    int streams = 0; //!< no more than there are candidates
    bit_budget budget;
    std::vector<candidate> candidates;
    split_complex<double>
        directions;          //!< antennas x candidates: the channels, at unit norm
    plane<float> wired;      //!< antennas x chains: 1 where there is a phase shifter
    double weight_scale = 1; //!< keeps the objective near 1 or above, at any SNR

    int candidate_count() const { return int(candidates.size()); }

    //! The level at which the receiver no longer hears \p user.
    double silent_level(int user) const;

    //! The lowest level that \p user may be scheduled at.
    double least_level(int user) const;

    //! zeta / (1 - zeta) at that depth.
    double distortion_ratio(double bits) const;

    //! antennas x users: some columns of directions.
    template <typename T>
    void gather(split_complex<T>& out, const std::vector<int>& users) const
    {
        out.resize(antennas, int(users.size()));
        for (int m = 0; m < antennas; ++m)
            for (int i = 0; i < out.cols(); ++i)
                out.set(m, i, directions(m, users[i]));
    }
};

} // namespace gr::aradc::solver
