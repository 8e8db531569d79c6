// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Operations on single-precision matrices whose columns, such as subcarriers or delays,
// lie side by side in vector lanes. NaN and infinity stay within their column.

#include "kernels/dense.h"

namespace gr::aradc::kernels {

//! A small matrix for each column of \p values: entry (i, k) is in the row i * outer +
//! k * inner.
struct matrix_batch {
    const split_complex<float>& values;
    int count; //!< of the index i
    int outer;
    int inner;
};

//! Row i * right.count + j of \p out is the sum of conj(left(i, k)) right(j, k) over k <
//! \p length.
void inner_products(split_complex<float>& out,
                    const matrix_batch& left,
                    const matrix_batch& right,
                    int length);

//! Sets \p out, which is rows x rows and column-major, to the sum of y y^H over the
//! columns y of \p values.
void scatter_of_columns(std::complex<double>* out, const split_complex<float>& values);

//! Replaces each column's row-major matrix A by (I + A)^-1. A must be Hermitian and not
//! negative.
void invert_plus_identity(split_complex<float>& matrices, int size);

//! Sets the rows of \p out, from \p first on, to those of \p in times the one
//! row of \p factors. \p out must be large enough, and may be \p in.
void scale_columns(split_complex<float>& out,
                   int first,
                   const split_complex<float>& in,
                   const split_complex<float>& factors);

//! Puts the product of a narrow \p left and \p right into the rows of \p out from \p
//! first on.
void expand(split_complex<float>& out,
            int first,
            const split_complex<float>& left,
            const split_complex<float>& right,
            into mode = into::replace);

//! Sets the one row of \p energy to the squared norms of the columns, over \p count rows
//! from \p first on.
void column_energy(plane<float>& energy,
                   const split_complex<float>& values,
                   int first,
                   int count);

//! Takes weights[i] times the row \p row of \p source from each row i of \p values, and
//! gives the columns' new squared norms.
void subtract_outer(split_complex<float>& values,
                    const std::complex<float>* weights,
                    const split_complex<float>& source,
                    int row,
                    plane<float>& energy);

//! Takes weights[i] times each row i above \p row from it, and then scales it.
void subtract_rows_above(split_complex<float>& values,
                         int row,
                         const std::complex<float>* weights,
                         float scale);

//! Writes a row times \p gain to every \p stride-th value of \p out. A rail that would be
//! NaN or infinite is 0.
void join_rails(const split_complex<float>& values,
                int row,
                std::complex<float> gain,
                std::complex<float>* out,
                int stride);

} // namespace gr::aradc::kernels
