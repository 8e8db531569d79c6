// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"

namespace gr::aradc::kernels {

/*!
 * \brief One small real system for each column s of some phasors, solved side by side.
 *
 * With y = diag(phasors[:, s]) conj(directions) and Y = [Re y, Im y], the system's matrix
 * is I + Y diag(stiffness[:, s], stiffness[:, s]) Y^T.
 */
class low_rank_batch
{
public:
    /*!
     * \param directions rows x rank
     * \param phasors    rows x columns
     * \param stiffness  rank x columns, positive. Single precision allows about 1e4.
     */
    void factor(const split_complex<float>& directions,
                const split_complex<float>& phasors,
                const plane<float>& stiffness);

    //! Replaces each column of \p sides by its system's solution.
    void solve(plane<float>& sides);

private:
    split_complex<float> d_directions;
    split_complex<float> d_phasors;
    plane<float> d_factors; //!< a row for each entry of the Cholesky factors
    split_complex<float> d_tall;
    split_complex<float> d_short;
};

} // namespace gr::aradc::kernels
