// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense_batch.h"
#include "solver/objective.h"

namespace gr::aradc::solver {

/*!
 * \brief A model of the objective's Hessian, for quasi-Newton steps to start from.
 *
 * What a chain lets through of a strong user fills its ADC's range, so its phases are
 * thousands of times stiffer along those users' channels than across them. That is a
 * diagonal and a term of low rank for each chain, which is inverted exactly.
 */
class curvature
{
public:
    /*!
     * Fits the model where \p rate was last evaluated.
     *
     * \param movable 1 for each phase that may change, otherwise 0
     * \param nulled  how many interferers null_steering takes care of
     */
    void fit(const objective& rate, const plane<float>& movable, int nulled);

    //! Turns a gradient by the phases into the model's Newton step.
    void solve(plane<float>& gradient);

private:
    kernels::low_rank_batch d_stiff_part;
    plane<float> d_scales; //!< per phase; 0 for those that are held
    plane<float> d_stiffness;

    split_complex<float> d_directions;
    split_complex<float> d_phasors;
};

} // namespace gr::aradc::solver
