// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense_batch.h"
#include "solver/problem.h"

namespace gr::aradc::solver {

/*!
 * \brief Keeps every chain's beam at a null of the strong interferers.
 *
 * The phases with such nulls lie on a curved surface, and a straight step leaves it by
 * enough to fill an ADC's range. So the climb moves along it, and returns to it after
 * each step.
 */
class null_steering
{
public:
    explicit null_steering(const scaled_problem& problem);

    //! How many of the channel's interferers it nulls: the first, which are the
    //! strongest.
    int rank() const { return d_directions.cols(); }

    /*!
     * Moves \p phases to the nearest nulls. Returns whether the interferers are now below
     * the noise on every chain, which too few movable phases cannot achieve.
     */
    bool steer(plane<float>& phases, const plane<float>& movable);

    //! Removes from \p step what would lead from \p phases out of the nulls.
    void
    confine(plane<float>& step, const plane<float>& phases, const plane<float>& movable);

private:
    void linearise(const plane<float>& phases, const plane<float>& movable);

    const scaled_problem& d_problem;
    split_complex<float> d_directions; //!< antennas x rank
    plane<float> d_stiffness;
    kernels::low_rank_batch d_system;
    split_complex<float> d_phasors;
    split_complex<float> d_movable_phasors;
    split_complex<float> d_leaks; //!< rank x chains
    split_complex<float> d_tall;
    plane<float> d_step;
};

} // namespace gr::aradc::solver
