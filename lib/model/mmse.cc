// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/mmse.h"

#include "kernels/dense.h"

#include <Eigen/Cholesky>

#include <algorithm>

namespace gr::aradc::model {

namespace {

//! What brings each input to unit power.
Eigen::VectorXd unit_scales(const Eigen::MatrixXcd& covariance)
{
    return covariance.diagonal().real().unaryExpr(
        [](double power) { return power > 0 ? 1 / std::sqrt(power) : 1.0; });
}

//! covariance^-1 gains, or zeros if no ridge helps.
Eigen::MatrixXcd solved(const Eigen::MatrixXcd& gains, const Eigen::MatrixXcd& covariance)
{
    const int inputs = int(gains.rows());
    const int users = int(gains.cols());
    const Eigen::VectorXd scale = unit_scales(covariance);
    kernels::split_complex<double> correlation(inputs, inputs);
    kernels::split_complex<double> sides(inputs, users);
    for (const double ridge : ridges) {
        for (int s = 0; s < inputs; ++s) {
            correlation.set(s, s, 1 + ridge);
            for (int t = s + 1; t < inputs; ++t)
                correlation.set(s, t, scale(s) * scale(t) * std::conj(covariance(t, s)));
            for (int k = 0; k < users; ++k)
                sides.set(s, k, scale(s) * gains(s, k));
        }
        if (solve_definite(correlation, sides))
            return Eigen::MatrixXcd::NullaryExpr(
                inputs, users, [&](Eigen::Index s, Eigen::Index k) {
                    return scale(s) * sides(int(s), int(k));
                });
    }
    return Eigen::MatrixXcd::Zero(inputs, users);
}

} // namespace

// U = R^-1 G, mse_k = 1 - g_k^H u_k, weights = U diag(1 / (1 - mse))
mmse_filter mmse(const Eigen::MatrixXcd& gains, const Eigen::MatrixXcd& covariance)
{
    mmse_filter filter{ solved(gains, covariance), Eigen::VectorXd(gains.cols()) };
    const bool finite = filter.weights.allFinite();
    for (Eigen::Index k = 0; k < gains.cols(); ++k) {
        const double captured = gains.col(k).dot(filter.weights.col(k)).real();
        if (finite && captured > 1e-30) {
            filter.weights.col(k) *= 1 / captured;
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
    const Eigen::VectorXd scale = unit_scales(covariance);
    Eigen::MatrixXcd correlation = scale.asDiagonal() * covariance * scale.asDiagonal();
    Eigen::LLT<Eigen::MatrixXcd> factor;
    for (const double ridge : ridges) {
        correlation.diagonal().setConstant(1 + ridge);
        if (factor.compute(correlation).info() == Eigen::Success)
            break;
    }
    Eigen::MatrixXcd inverse =
        Eigen::MatrixXcd::Identity(covariance.rows(), covariance.rows());
    factor.matrixU().solveInPlace(inverse);
    return scale.asDiagonal() * inverse;
}

} // namespace gr::aradc::model
