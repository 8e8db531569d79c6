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
 * \param residuals (subcarrier * symbols + symbol) x chains, scaled so that the noise is
 *                  about equal in all where there is no interference
 */
std::vector<std::vector<int>> group_by_noise(const split_floats& residuals, int symbols);

//! The mean of y y^H over these subcarriers.
Eigen::MatrixXcd mean_scatter(const split_floats& residuals,
                              int symbols,
                              const std::vector<int>& subcarriers);

/*!
 * \brief Shrinks a sample covariance toward its diagonal by as much as is sampling error
 * (Ledoit and Wolf).
 *
 * It is then raised by as much as a filter that is made from it flatters itself.
 */
Eigen::MatrixXcd shrunk(Eigen::MatrixXcd covariance, double samples);

} // namespace gr::aradc::phy
