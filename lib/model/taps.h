// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>

namespace gr::aradc::model {

/*!
 * \brief A channel's response on an even grid that resolves its taps, from the band's
 * centre up.
 *
 * \param taps        antennas x users x count, row-major
 * \param deadline_ms of the solve that is to follow, which limits the grid; 0 for none
 */
ARADC_API std::vector<complex_matrix> response_of_taps(const std::complex<double>* taps,
                                                       int antennas,
                                                       int users,
                                                       int count,
                                                       double deadline_ms = 0);

} // namespace gr::aradc::model
