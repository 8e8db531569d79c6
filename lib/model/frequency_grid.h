// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/matrix.h>

/*!
 * \file
 * Which frequencies stand for a band. On an even grid of n frequencies, two paths that
 * are n samples apart keep the same phase between them. They pass for one path, which a
 * beam can add up perfectly. So the grid's size must follow the delays, and a part of it
 * must follow the channel.
 */

namespace gr::aradc::model {

struct path_power {
    double delay; //!< in units of 1 / bandwidth
    double power;
};

using delay_profile = std::vector<path_power>;

constexpr int least_frequencies = 16;

//! The smallest grid from \p least up that aliases by less than \p tolerance, or else the
//! best up to \p most.
int grid_size(const std::vector<delay_profile>& users,
              int least,
              int most,
              double tolerance);

//! The size for a csi's response. It stays at \p present while that serves, since a
//! scheduler can average only soundings of one size.
int response_size(const std::vector<delay_profile>& users, int present);

/*!
 * \brief Up to \p most of the samples of \p response, which together are most like all of
 * it.
 *
 * The first \p first of them are so too.
 */
std::vector<int>
representative(const std::vector<complex_matrix>& response, int most, int first);

} // namespace gr::aradc::model
