// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/products.h"

//! Tools that tell the few directions of a signal from the many of noise.
namespace gr::aradc::phy {

struct eigenpair {
    double value;
    Eigen::VectorXcd vector; //!< of unit norm
};

/*!
 * \brief Finds the largest eigenvalue of a covariance by power iteration, and projects
 * its direction out.
 *
 * \param least of interest. The accuracy is a small share of it, and the search ends
 *              early if it will not get there.
 */
eigenpair take_strongest(Eigen::MatrixXcd& covariance, double least);

//! What the largest eigenvalue of the scatter matrix of so many \p samples of white noise
//! of unit variance stays under, with a \p margin on its square root.
double noise_edge(double dimensions, double samples, double margin);

//! A change of coordinates that makes a noise white, with unit variance.
struct whitening {
    whitening() = default;
    explicit whitening(const Eigen::MatrixXcd& covariance);

    //! Goes on from the whitened coordinates, in which the noise has \p covariance.
    whitening refined(const Eigen::MatrixXcd& covariance) const;

    Eigen::MatrixXcd forward;
    Eigen::MatrixXcd backward; //!< its inverse
};

/*!
 * \brief The posterior mean of a vector that may be sparse, seen in Gaussian noise.
 *
 * The prior is a mixture of Gaussians whose weights are learnt from the vector itself, so
 * one that is not sparse comes to no harm.
 */
Eigen::VectorXcd denoise(const Eigen::VectorXcd& seen, const Eigen::VectorXd& variance);

} // namespace gr::aradc::phy
