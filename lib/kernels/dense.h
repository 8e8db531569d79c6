// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Small dense linear algebra for the solver, whose matrices fit the cache and change at
// every step, so that nothing is gained by packing them.

#include <algorithm>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

namespace gr::aradc::kernels {

//! The size of the widest vector register, in bytes.
constexpr int widest_vector = 64;

//! Aligns by hand, because glibc's aligned allocations bypass its quick caches.
template <typename T>
struct vector_aligned {
    using value_type = T;
    vector_aligned() = default;
    template <typename U>
    explicit vector_aligned(const vector_aligned<U>& /*other*/)
    {
    }
    T* allocate(std::size_t count)
    {
        auto* bytes = static_cast<unsigned char*>(
            ::operator new(count * sizeof(T) + widest_vector));
        const auto skipped =
            widest_vector - reinterpret_cast<std::uintptr_t>(bytes) % widest_vector;
        bytes[skipped - 1] = static_cast<unsigned char>(skipped);
        return reinterpret_cast<T*>(bytes + skipped);
    }
    void deallocate(T* values, std::size_t /*count*/)
    {
        auto* bytes = reinterpret_cast<unsigned char*>(values);
        ::operator delete(bytes - bytes[-1]);
    }
    //! Leaves new values unset: one memset is quicker than the vector's own loop.
    void construct(T* /*value*/) {}
    bool operator==(const vector_aligned& /*other*/) const { return true; }
    bool operator!=(const vector_aligned& /*other*/) const { return false; }
};

//! A row-major real matrix whose rows are padded with zeros to whole vectors.
template <typename T>
class plane
{
public:
    plane() = default;
    plane(int rows, int cols) { reset(rows, cols); }

    //! Makes it a matrix of zeros, in the same memory if that is large enough.
    void reset(int rows, int cols)
    {
        constexpr int lanes = widest_vector / sizeof(T);
        d_rows = rows;
        d_cols = cols;
        d_stride = (cols + lanes - 1) / lanes * lanes;
        d_values.resize(std::size_t(rows) * d_stride);
        std::fill(d_values.begin(), d_values.end(), T(0));
    }

    //! As reset(), but the values stay if the size does.
    void resize(int rows, int cols)
    {
        if (rows != d_rows || cols != d_cols)
            reset(rows, cols);
    }

    int rows() const { return d_rows; }
    int cols() const { return d_cols; }
    int stride() const { return d_stride; }
    int padded_size() const { return d_rows * d_stride; }

    T* operator[](int row) { return d_values.data() + row * d_stride; }
    const T* operator[](int row) const { return d_values.data() + row * d_stride; }

private:
    int d_rows = 0;
    int d_cols = 0;
    int d_stride = 0;
    std::vector<T, vector_aligned<T>> d_values;
};

//! A complex matrix as two planes, which spares the products every shuffle.
template <typename T>
struct split_complex {
    plane<T> re;
    plane<T> im;

    split_complex() = default;
    split_complex(int rows, int cols) : re(rows, cols), im(rows, cols) {}

    void resize(int rows, int cols)
    {
        re.resize(rows, cols);
        im.resize(rows, cols);
    }

    int rows() const { return re.rows(); }
    int cols() const { return re.cols(); }

    std::complex<T> operator()(int row, int col) const
    {
        return { re[row][col], im[row][col] };
    }

    void set(int row, int col, std::complex<double> value)
    {
        re[row][col] = T(value.real());
        im[row][col] = T(value.imag());
    }
};

enum class left_as { is, adjoint };
enum class into { replace, add };

//! out = left right, or as the options say. T is float or double.
template <typename T>
void multiply(split_complex<T>& out,
              const split_complex<T>& left,
              const split_complex<T>& right,
              left_as form = left_as::is,
              into mode = into::replace);

/*!
 * \brief Replaces \p sides by matrix^-1 sides, and \p matrix by its Cholesky factor.
 *
 * Only the upper triangle of \p matrix counts. Unless it is positive definite, the answer
 * is false and both hold nothing of use.
 */
bool solve_definite(split_complex<double>& matrix, split_complex<double>& sides);

//! out = magnitudes exp(j phases), for phases within 10000 radians.
template <typename T>
void polar(split_complex<T>& out, const plane<T>& magnitudes, const plane<T>& phases);

//! The sum of the products of all entries.
double dot(const plane<float>& a, const plane<float>& b);

//! out += scale step
void add_scaled(plane<float>& out, double scale, const plane<float>& step);

//! out = Im(values .* conj(phasors)): the part of \p values that turns the phasors.
void turning_part(plane<float>& out,
                  const split_complex<float>& values,
                  const split_complex<float>& phasors);

} // namespace gr::aradc::kernels
