// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"

namespace gr::aradc::kernels {

//! A curve is this many cubics, of four coefficients each, the constant first.
constexpr int cusp_pieces = 64;
constexpr int cusp_curve_size = 4 * cusp_pieces;

//! Row or column i of a matrix of covariances, for the two functions below.
struct cusp_axis {
    enum { over_rms, root_ratio, row_offset, col_offset, count };
};

/*!
 * \brief Maps each part of each covariance above the diagonal through a curve of its own.
 *
 * The curves are odd, and tabulated on [0, 1] against sqrt(1 - |x|), in which a cusp at
 * x = 1 is smooth. Entry (s, t) has the curve f at curves + row_offset_s + col_offset_t,
 * and
 *
 *     x = covariance over_rms_s over_rms_t
 *     values = root_ratio_s root_ratio_t f(x) / (over_rms_s over_rms_t)
 *
 * \param axes   cusp_axis::count x size
 * \param slopes gets the derivatives of \p values by the covariances
 *
 * Both results have the size of \p covariances, and are zero on and below the diagonal.
 */
void map_covariances(split_complex<double>& values,
                     split_complex<double>& slopes,
                     const split_complex<double>& covariances,
                     const plane<double>& axes,
                     const float* curves);

/*!
 * \brief The chain rule for map_covariances, on the upper triangle of \p derivatives.
 *
 * These come in as those of a loss by covariances + values, and go out as those by the
 * covariances alone, at fixed axes.
 *
 * \param by_axes gets two rows: the derivatives by -ln over_rms and ln root_ratio, halved
 */
void pull_back_covariances(split_complex<double>& derivatives,
                           plane<double>& by_axes,
                           const split_complex<double>& values,
                           const split_complex<double>& slopes,
                           const split_complex<double>& covariances);

} // namespace gr::aradc::kernels
