// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/subspace.h"

#include <utility>

namespace gr::aradc::phy {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;

eigenpair take_strongest(MatrixXcd& covariance, double least)
{
    constexpr int most_rounds = 40;
    Eigen::Index start = 0;
    covariance.colwise().squaredNorm().maxCoeff(&start);
    eigenpair found{ 0, VectorXcd::Unit(covariance.rows(), start) };
    VectorXcd image = covariance.col(start);
    for (int round = 0; round < most_rounds && image.squaredNorm() > 0; ++round) {
        found.vector = image.normalized();
        image.noalias() = covariance * found.vector;
        const double before = std::exchange(found.value, found.vector.dot(image).real());
        const double rise = found.value - before;
        if (!(rise > 0.002 * least) || (round >= 2 && found.value + 6 * rise < least))
            break;
    }
    image -= found.vector * (found.value / 2);
    for (Eigen::Index col = 0; col < covariance.cols(); ++col)
        covariance.col(col) -=
            image * std::conj(found.vector(col)) + found.vector * std::conj(image(col));
    return found;
}

// Marchenko and Pastur's upper edge.
double noise_edge(double dimensions, double samples, double margin)
{
    return std::pow(std::sqrt(dimensions) + std::sqrt(samples) + margin, 2);
}

// With covariance = T^H T, backward is T^H, and forward is T covariance^-1.
whitening::whitening(const MatrixXcd& covariance)
{
    const int size = int(covariance.rows());
    const Eigen::VectorXd rms = covariance.diagonal().real().unaryExpr(
        [](double power) { return power > 0 ? std::sqrt(power) : 1.0; });
    const Eigen::VectorXd scale = rms.cwiseInverse();
    // The ridge keeps two chains that carry the same samples apart.
    constexpr double diagonal = 1 + 1e-8;
    auto factor = to_split<double>(scale.asDiagonal() * covariance * scale.asDiagonal());
    kernels::split_complex<double> inverse(size, size);
    for (int i = 0; i < size; ++i) {
        factor.set(i, i, diagonal);
        inverse.set(i, i, 1);
    }
    if (!kernels::solve_definite(factor, inverse)) {
        forward = scale.asDiagonal();
        backward = rms.asDiagonal();
        return;
    }
    for (int col = 0; col < size; ++col) {
        double rest = diagonal;
        for (int row = 0; row < size; ++row)
            if (row < col)
                rest -= std::norm(factor(row, col));
            else
                factor.set(row, col, row == col ? std::sqrt(std::max(rest, 0.0)) : 0);
    }
    kernels::split_complex<double> white;
    kernels::multiply(white, factor, inverse);
    forward = to_eigen(white) * scale.asDiagonal();
    backward = rms.asDiagonal() * to_eigen(factor).adjoint();
}

whitening whitening::refined(const MatrixXcd& covariance) const
{
    whitening both(covariance);
    both.forward = product(both.forward, forward);
    both.backward = product(backward, both.backward);
    return both;
}

VectorXcd denoise(const VectorXcd& seen, const Eigen::VectorXd& variance)
{
    constexpr int most_kinds = 32;
    constexpr int rounds = 10;
    const double unit = variance.minCoeff();
    const Eigen::ArrayXf power = (seen.cwiseAbs2() / unit).cwiseMin(1e17).cast<float>();
    const Eigen::ArrayXf noise = (variance / unit).cwiseMin(1e17).cast<float>();

    // The mixture's variances are 0, 1, 4, 16 and so on.
    const auto spread = [](int kind) {
        return kind ? std::ldexp(1.0F, 2 * kind - 2) : 0;
    };
    int kinds = 2;
    while (spread(kinds - 1) < power.maxCoeff() && kinds < most_kinds)
        ++kinds;
    Eigen::ArrayXXf likelihood(seen.size(), kinds);
    for (int kind = 0; kind < kinds; ++kind) {
        const Eigen::ArrayXf inverse = (noise + spread(kind)).inverse();
        likelihood.col(kind) = (-power * inverse).max(-60).exp() * noise * inverse;
    }

    // Expectation maximisation.
    Eigen::ArrayXf weights = Eigen::ArrayXf::Ones(kinds);
    Eigen::ArrayXf total(seen.size());
    for (int round = 0;; ++round) {
        total.setConstant(1e-30F);
        for (int kind = 0; kind < kinds; ++kind)
            total += weights(kind) * likelihood.col(kind);
        total = total.inverse();
        if (round == rounds)
            break;
        for (int kind = 0; kind < kinds; ++kind)
            weights(kind) *= (likelihood.col(kind) * total).sum();
    }
    Eigen::ArrayXf lost = Eigen::ArrayXf::Zero(seen.size());
    for (int kind = 0; kind < kinds; ++kind)
        lost +=
            weights(kind) * likelihood.col(kind) * total * noise / (noise + spread(kind));
    return seen.array() * (1 - lost.cast<double>());
}

} // namespace gr::aradc::phy
