// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"

#include <Eigen/Core>

//! Eigen's matrices on the vectorised products, which a portable build of Eigen cannot
//! match.
namespace gr::aradc::air {

using planar = kernels::planar<double>;

template <typename Values>
planar to_planar(const Values& values)
{
    planar result(int(values.rows()), int(values.cols()));
    for (int row = 0; row < result.rows(); ++row)
        for (int col = 0; col < result.cols(); ++col)
            result.set(row, col, values(row, col));
    return result;
}

inline Eigen::MatrixXcd to_eigen(const planar& values)
{
    Eigen::MatrixXcd result(values.rows(), values.cols());
    for (int row = 0; row < values.rows(); ++row)
        for (int col = 0; col < values.cols(); ++col)
            result(row, col) = values(row, col);
    return result;
}

inline Eigen::MatrixXcd product(const planar& left, const planar& right)
{
    planar result;
    kernels::multiply(result, left, right);
    return to_eigen(result);
}

//! values values^H
inline Eigen::MatrixXcd outer_square(const Eigen::MatrixXcd& values)
{
    // For so few rows the copies would cost more than they save.
    if (values.rows() < 8)
        return values.lazyProduct(values.adjoint());
    const planar tall = to_planar(values.adjoint());
    planar result;
    kernels::multiply(result, tall, tall, kernels::left_as::adjoint);
    return to_eigen(result);
}

} // namespace gr::aradc::air
