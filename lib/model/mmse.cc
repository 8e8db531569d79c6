// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/mmse.h"

#include <Eigen/Cholesky>

#include <algorithm>

namespace gr::aradc::model {

namespace {

//! covariance = diag(1 / scale) L L^H diag(1 / scale), but for a small ridge.
struct scaled_cholesky {
    Eigen::VectorXd scale;
    Eigen::LLT<Eigen::MatrixXcd> factor;

    // Inputs may differ by many orders of magnitude, so the ridge that makes a singular
    // covariance definite is relative to each input's own power.
    explicit scaled_cholesky(const Eigen::MatrixXcd& covariance)
        : scale(covariance.diagonal().real().unaryExpr(
              [](double power) { return power > 0 ? 1 / std::sqrt(power) : 1.0; }))
    {
        Eigen::MatrixXcd correlation =
            scale.asDiagonal() * covariance * scale.asDiagonal();
        for (int exponent = -13; exponent <= 3; exponent += 2) {
            correlation.diagonal().setConstant(1 + std::pow(10.0, exponent));
            if (factor.compute(correlation).info() == Eigen::Success)
                break;
        }
    }
};

} // namespace

// U = R^-1 G, mse_k = 1 - g_k^H u_k, weights = U diag(1 / (1 - mse))
mmse_filter mmse(const Eigen::MatrixXcd& gains, const Eigen::MatrixXcd& covariance)
{
    const scaled_cholesky root(covariance);
    mmse_filter filter{ root.scale.asDiagonal() * gains, Eigen::VectorXd(gains.cols()) };
    root.factor.solveInPlace(filter.weights);
    filter.weights = root.scale.asDiagonal() * filter.weights;

    const bool finite = filter.weights.allFinite();
    for (Eigen::Index k = 0; k < gains.cols(); ++k) {
        const double captured = gains.col(k).dot(filter.weights.col(k)).real();
        if (finite && captured > 1e-30) {
            filter.weights.col(k) /= captured;
            filter.sinr(k) = captured / std::max(1 - captured, 1e-13);
        } else {
            filter.weights.col(k).setZero();
            filter.sinr(k) = 0;
        }
    }
    return filter;
}

Eigen::MatrixXcd whitener(const Eigen::MatrixXcd& covariance)
{
    const scaled_cholesky root(covariance);
    Eigen::MatrixXcd inverse =
        Eigen::MatrixXcd::Identity(covariance.rows(), covariance.rows());
    root.factor.matrixU().solveInPlace(inverse);
    return root.scale.asDiagonal() * inverse;
}

} // namespace gr::aradc::model
