// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/modulation.h>

#include "phy/coding/mcs.h"

namespace gr::aradc::mac {

//! Throws std::invalid_argument unless the code can be sent with \p modulation.
void check_coded(modulation_kind modulation);

/*!
 * \brief The most efficient modulation and code rate that \p sinr_db carries, or the most
 * robust if it carries none.
 *
 * A block may have any size, so the rate lies between the table's.
 * \param bits_per_symbol the only modulation to use; 0 for any
 */
phy::mcs choose_mcs(double sinr_db, int bits_per_symbol);

} // namespace gr::aradc::mac
