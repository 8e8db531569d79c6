// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"

#include <Eigen/Core>

//! Eigen's matrices on the vectorised products, which a portable build of Eigen cannot
//! match.
namespace gr::aradc::phy {

//! For whatever grows with the number of samples.
using split_floats = kernels::split_complex<float>;

template <typename T = float, typename Values>
kernels::split_complex<T> to_split(const Values& values)
{
    kernels::split_complex<T> result(int(values.rows()), int(values.cols()));
    for (int row = 0; row < result.rows(); ++row)
        for (int col = 0; col < result.cols(); ++col)
            result.set(row, col, values(row, col));
    return result;
}

template <typename T>
Eigen::MatrixXcd to_eigen(const kernels::split_complex<T>& values)
{
    Eigen::MatrixXcd result(values.rows(), values.cols());
    for (int row = 0; row < values.rows(); ++row)
        for (int col = 0; col < values.cols(); ++col)
            result(row, col) = values(row, col);
    return result;
}

Eigen::MatrixXcd product(const Eigen::MatrixXcd& left, const Eigen::MatrixXcd& right);

//! left^H right
Eigen::MatrixXcd adjoint_product(const Eigen::MatrixXcd& left,
                                 const Eigen::MatrixXcd& right);

//! map covariance map^H
Eigen::MatrixXcd transformed(const Eigen::MatrixXcd& map,
                             const Eigen::MatrixXcd& covariance);

//! matrix^-1 sides, or zeros unless \p matrix is Hermitian and positive definite.
Eigen::MatrixXcd solve(const Eigen::MatrixXcd& matrix, const Eigen::MatrixXcd& sides);

//! A matrix that is applied to many vectors, a few at a time.
class linear_map
{
public:
    linear_map() = default;
    explicit linear_map(const Eigen::MatrixXcd& matrix);

    //! matrix columns
    Eigen::MatrixXcd operator()(const Eigen::MatrixXcd& columns) const;

private:
    kernels::split_complex<double> d_transposed;
};

//! The sum of y y^H over the columns y of \p samples.
Eigen::MatrixXcd scatter_matrix(const split_floats& samples);

//! The same over the rows y^T, where a float would lose the weak directions.
Eigen::MatrixXcd scatter_of_rows(const kernels::split_complex<double>& samples);

} // namespace gr::aradc::phy
