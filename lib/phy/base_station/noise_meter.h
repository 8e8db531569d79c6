// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/received_slot.h"

namespace gr::aradc::phy {

/*!
 * \brief Measures the quiet symbol of a slot, and parts white noise from interference.
 *
 * The noise power is smoothed with \p before, the previous slot's, if they roughly agree.
 * Some chain must be on.
 */
noise_estimate measure_noise(const received_slot& slot, double before);

} // namespace gr::aradc::phy
