// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace gr::aradc {

//! A row-major matrix that only holds values, so that no public header needs Eigen.
template <typename T>
class matrix
{
public:
    matrix() = default;

    matrix(int rows, int cols, T value = T{})
        : d_rows(rows), d_cols(cols), d_values(std::size_t(rows) * cols, value)
    {
    }

    matrix(int rows, int cols, std::vector<T> values)
        : d_rows(rows), d_cols(cols), d_values(std::move(values))
    {
        if (d_values.size() != std::size_t(rows) * cols)
            throw std::invalid_argument(
                std::to_string(d_values.size()) + " values do not fill a matrix of " +
                std::to_string(rows) + " x " + std::to_string(cols));
    }

    int rows() const { return d_rows; }
    int cols() const { return d_cols; }
    bool empty() const { return d_values.empty(); }

    T& operator()(int row, int col) { return d_values[row * d_cols + col]; }
    const T& operator()(int row, int col) const { return d_values[row * d_cols + col]; }

    T* data() { return d_values.data(); }
    const T* data() const { return d_values.data(); }
    const std::vector<T>& values() const { return d_values; }

private:
    int d_rows = 0;
    int d_cols = 0;
    std::vector<T> d_values;
};

using real_matrix = matrix<double>;
using complex_matrix = matrix<std::complex<double>>;

} // namespace gr::aradc
