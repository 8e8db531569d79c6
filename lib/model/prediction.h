// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>

namespace gr::aradc::model {

//! The SINR that stands for none at all, so that every prediction is finite.
constexpr double least_sinr_db = -200;

//! How many samples of \p channel a prediction takes the mean of, under that deadline or
//! 0.
int predicted_samples(const channel_samples& channel, double deadline_ms);

/*!
 * \brief Sets the weights, sinr_db and sum_rate that \p target has on \p channel.
 *
 * \param whiten whether to compute F as well
 * \param deadline_ms of the solve, which may allow only a few samples; 0 for none
 */
void predict(allocation& target,
             const channel_samples& channel,
             bool whiten,
             double deadline_ms = 0);

//! Sets sinr_db and sum_rate from the users' rates in nats.
void set_rates(allocation& target, const std::vector<double>& rates);

//! Throws std::invalid_argument unless \p given is for that channel's array and users.
void check_fit(const allocation& given, const channel_samples& channel);

} // namespace gr::aradc::model
