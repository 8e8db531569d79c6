// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"

#include <Eigen/Core>

//! Eigen's matrices on the vectorised products, which a portable build of Eigen cannot
//! match.
namespace gr::aradc::phy {

using split_complex = kernels::split_complex<double>;

template <typename Values>
void assign(split_complex& out, const Values& values)
{
    out.resize(int(values.rows()), int(values.cols()));
    for (int row = 0; row < out.rows(); ++row) {
        double* real = out.re[row];
        double* imag = out.im[row];
        for (int col = 0; col < out.cols(); ++col) {
            const auto& value = values(row, col);
            real[col] = value.real();
            imag[col] = value.imag();
        }
    }
}

template <typename Values>
split_complex to_split(const Values& values)
{
    split_complex result;
    assign(result, values);
    return result;
}

inline Eigen::MatrixXcd to_eigen(const split_complex& values)
{
    Eigen::MatrixXcd result(values.rows(), values.cols());
    for (int row = 0; row < values.rows(); ++row)
        for (int col = 0; col < values.cols(); ++col)
            result(row, col) = values(row, col);
    return result;
}

inline Eigen::MatrixXcd product(const split_complex& left, const split_complex& right)
{
    split_complex result;
    kernels::multiply(result, left, right);
    return to_eigen(result);
}

//! values values^H
inline Eigen::MatrixXcd outer_square(const Eigen::MatrixXcd& values)
{
    // For so few rows the copies would cost more than they save.
    if (values.rows() < 8) {
        Eigen::MatrixXcd square(values.rows(), values.rows());
        for (Eigen::Index row = 0; row < values.rows(); ++row)
            for (Eigen::Index col = 0; col <= row; ++col) {
                double real = 0;
                double imag = 0;
                for (Eigen::Index i = 0; i < values.cols(); ++i) {
                    const auto& a = values(row, i);
                    const auto& b = values(col, i);
                    real += a.real() * b.real() + a.imag() * b.imag();
                    imag += a.imag() * b.real() - a.real() * b.imag();
                }
                square(col, row) = { real, -imag };
                square(row, col) = { real, imag };
            }
        return square;
    }
    const split_complex tall = to_split(values.adjoint());
    split_complex result;
    kernels::multiply(result, tall, tall, kernels::left_as::adjoint);
    return to_eigen(result);
}

} // namespace gr::aradc::phy
