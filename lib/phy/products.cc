// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/products.h"

#include "kernels/columnwise.h"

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
    return right.cols() < 4 || left.size() * right.cols() < 600;
}

template <typename Left>
MatrixXcd by_columns(const Left& left, const MatrixXcd& right)
{
    MatrixXcd result(left.rows(), right.cols());
    for (Eigen::Index col = 0; col < right.cols(); ++col)
        result.col(col).noalias() = left * right.col(col);
    return result;
}

} // namespace

MatrixXcd product(const MatrixXcd& left, const MatrixXcd& right)
{
    if (is_small(left, right))
        return by_columns(left, right);
    return multiplied(left, right, kernels::left_as::is);
}

MatrixXcd adjoint_product(const MatrixXcd& left, const MatrixXcd& right)
{
    if (is_small(left, right))
        return by_columns(left.adjoint(), right);
    return multiplied(left, right, kernels::left_as::adjoint);
}

linear_map::linear_map(const MatrixXcd& matrix)
    : d_transposed(to_split<double>(matrix.transpose()))
{
}

MatrixXcd linear_map::operator()(const MatrixXcd& columns) const
{
    kernels::split_complex<double> rows;
    kernels::multiply(rows, to_split<double>(columns.transpose()), d_transposed);
    return to_eigen(rows).transpose();
}

MatrixXcd transformed(const MatrixXcd& map, const MatrixXcd& covariance)
{
    return product(product(map, covariance), map.adjoint());
}

MatrixXcd scatter_matrix(const split_floats& samples)
{
    MatrixXcd sum(samples.rows(), samples.rows());
    kernels::scatter_of_columns(sum.data(), samples);
    return sum;
}

MatrixXcd scatter_of_rows(const kernels::split_complex<double>& samples)
{
    kernels::split_complex<double> sum;
    kernels::multiply(sum, samples, samples, kernels::left_as::adjoint);
    return to_eigen(sum).conjugate();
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
