// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/pilot_pattern.h"

namespace gr::aradc::phy {

//! The few shapes that explain a user's pilots, made orthonormal in the order of choice.
struct selected_paths {
    std::vector<int> shapes;
    Eigen::MatrixXcd gains;  //!< rows x shapes, of the orthonormal ones
    Eigen::MatrixXcd factor; //!< lower triangular: the shapes from the orthonormal ones
};

/*!
 * \brief Picks paths one at a time, for as long as they stand out of what is left
 * (orthogonal least squares).
 *
 * The work grows with the number of paths that there are, and only linearly with the
 * prefix. A path counts if it shows in all rows together, or, with far less energy, in
 * the direction of the first.
 */
class path_selector
{
public:
    /*!
     * \param seen    rows x pilots, in white noise of unit variance or more
     * \param matched its correlations with all shapes, which are used up
     * \param first   the tap of the strongest path
     */
    selected_paths select(const split_floats& seen,
                          split_floats& matched,
                          const pilot_pattern& pattern,
                          int first);

private:
    //! The residual, in the first path's direction or in all the others.
    struct part {
        int rows = 0;
        double threshold = 0; //!< for a shape's energy, in noise of unit variance
        double energy = 0;
    };

    void take(int shape, split_floats& matched, const pilot_pattern& pattern);
    int next(const pilot_pattern& pattern) const;

    std::vector<int> d_shapes;
    std::vector<std::complex<float>> d_gains; //!< a column of rows for each shape
    std::vector<std::complex<float>> d_weights;
    float d_ridge = 0;
    split_floats d_basis; //!< orthonormal shapes x their correlations with all shapes
    std::vector<float> d_norm; //!< each shape's energy outside the basis
    split_floats d_along;      //!< the correlations in the first path's direction
    kernels::plane<float> d_along_energy;
    kernels::plane<float> d_total_energy;
    part d_beam;
    part d_rest;
};

//! The sum of the squares.
double energy_of(const split_floats& values);

} // namespace gr::aradc::phy
