// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/products.h"

#include <vector>

//! The noise in space and frequency, from what the fits leave of the pilots.
namespace gr::aradc::phy {

/*!
 * \brief Sorts the subcarriers by their noise: the quiet ones first, then those that a
 * spur or a narrow interferer makes louder, by steps of 6 dB.
 *
 * \param residuals chains x pilots, scaled so that the noise is about equal in all where
 *                  there is no interference
 * \param subcarrier_of each pilot; a subcarrier has one in each of the \p symbols
 */
std::vector<std::vector<int>> group_by_noise(const split_floats& residuals,
                                             const std::vector<int>& subcarrier_of,
                                             int symbols);

//! The mean of y y^H over the pilots on these \p subcarriers, which ascend.
Eigen::MatrixXcd mean_scatter(const split_floats& residuals,
                              const std::vector<int>& subcarrier_of,
                              const std::vector<int>& subcarriers);

/*!
 * \brief Shrinks a sample covariance toward its diagonal by as much as is sampling error
 * (Ledoit and Wolf).
 *
 * It is then raised by as much as a filter that is made from it flatters itself.
 */
Eigen::MatrixXcd shrunk(Eigen::MatrixXcd covariance, double samples);

} // namespace gr::aradc::phy
