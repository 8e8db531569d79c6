// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>

namespace gr::aradc::model {

//! The SINR that stands for none at all, so that every prediction is finite.
constexpr double least_sinr_db = -200;

//! The most samples of \p channel that a prediction takes the mean of.
int predicted_samples(const channel_samples& channel);

/*!
 * \brief Sets the weights, sinr_db and sum_rate that \p target has on \p channel.
 *
 * \param whiten whether to compute F as well
 */
void predict(allocation& target, const channel_samples& channel, bool whiten);

//! Sets sinr_db and sum_rate from the users' rates in nats.
void set_rates(allocation& target, const std::vector<double>& rates);

//! Throws std::invalid_argument unless \p given is for that channel's array and users.
void check_fit(const allocation& given, const channel_samples& channel);

} // namespace gr::aradc::model
