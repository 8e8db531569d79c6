// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

namespace gr::aradc::kernels {

/*!
 * \brief Adds the sums of a conj(b), |a|^2 and |b|^2 to the totals of each lane.
 *
 * \p a and \p b hold \p count items of \p width lanes, and each total has \p width
 * entries. Products and sums are in double precision, so an error 100 dB below the signal
 * can be read from their differences. NaN or infinity ruins the totals of its lane
 * alone.
 */
void accumulate_products(const std::complex<float>* a,
                         const std::complex<float>* b,
                         int width,
                         int count,
                         std::complex<double>* a_conj_b,
                         double* a_power,
                         double* b_power);

//! The same for the sums of a and of |a|^2.
void accumulate_moments(const std::complex<float>* a,
                        int width,
                        int count,
                        std::complex<double>* a_sum,
                        double* a_power);

} // namespace gr::aradc::kernels
