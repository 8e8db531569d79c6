// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/products.h"

namespace gr::aradc::phy {

using Eigen::MatrixXcd;

namespace {

MatrixXcd multiplied(const MatrixXcd& left, const MatrixXcd& right, kernels::left_as form)
{
    kernels::split_complex<double> result;
    kernels::multiply(result, to_split<double>(left), to_split<double>(right), form);
    return to_eigen(result);
}

//! For so few multiplications the copies would cost more than they save.
bool is_small(const MatrixXcd& left, const MatrixXcd& right)
{
    return right.cols() < 3 || left.size() * right.cols() < 600;
}

} // namespace

MatrixXcd product(const MatrixXcd& left, const MatrixXcd& right)
{
    if (is_small(left, right))
        return left.lazyProduct(right);
    return multiplied(left, right, kernels::left_as::is);
}

MatrixXcd adjoint_product(const MatrixXcd& left, const MatrixXcd& right)
{
    if (is_small(left, right))
        return left.adjoint().lazyProduct(right);
    return multiplied(left, right, kernels::left_as::adjoint);
}

MatrixXcd transformed(const MatrixXcd& map, const MatrixXcd& covariance)
{
    return product(product(map, covariance), map.adjoint());
}

MatrixXcd solve(const MatrixXcd& matrix, const MatrixXcd& sides)
{
    auto factor = to_split<double>(matrix);
    auto solution = to_split<double>(sides);
    if (!kernels::solve_definite(factor, solution))
        return MatrixXcd::Zero(sides.rows(), sides.cols());
    return to_eigen(solution);
}

} // namespace gr::aradc::phy
