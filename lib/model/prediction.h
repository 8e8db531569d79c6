// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

namespace gr::aradc::model {

//! The SINR that stands for none at all, so that every prediction is finite.
constexpr double least_sinr_db = -200;

//! Throws std::invalid_argument unless the channel and the noise power are usable.
void check_channel(const complex_matrix& channel, double noise_power_dbm);

/*!
 * \brief Sets the weights, sinr_db and sum_rate that \p target has on \p channel.
 *
 * \param whiten whether to compute F as well
 */
void predict(allocation& target,
             const complex_matrix& channel,
             double noise_power_dbm,
             bool whiten);

} // namespace gr::aradc::model
