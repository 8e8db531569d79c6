// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

namespace gr::aradc::model {

// Inputs may differ by many orders of magnitude, so the ridge that makes a singular
// covariance definite is relative to each input's own power. The least that works is
// used.
constexpr double ridges[] = { 1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3, 1e-1, 1e1, 1e3 };

struct mmse_filter {
    Eigen::MatrixXcd weights; //!< inputs x users; weights^H y is each symbol plus error
    Eigen::VectorXd sinr;     //!< per user, linear and finite
};

/*!
 * \brief The unit-gain MMSE filter for y = gains x + noise, with x of unit power.
 *
 * \param gains      inputs x users
 * \param covariance of all of y, the users' own signals included. It may be singular, and
 *                   only its lower triangle is read.
 *
 * A user without gain gets zero weights and an SINR of 0, and so do all users if a value
 * is not finite.
 */
mmse_filter mmse(const Eigen::MatrixXcd& gains, const Eigen::MatrixXcd& covariance);

//! F with F^H covariance F = I, or close to it where the covariance is singular.
Eigen::MatrixXcd whitener(const Eigen::MatrixXcd& covariance);

} // namespace gr::aradc::model
