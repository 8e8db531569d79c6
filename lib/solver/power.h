// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>

namespace gr::aradc::solver {

//! What one chain's two ADCs draw for each of their 2^bits steps: merit x sample rate.
double step_power_w(const solver_settings& settings);

//! What the ADCs of all chains draw. Those at 0 bits are off.
double adc_power_w(const solver_settings& settings, const std::vector<int>& bits);

//! What the \p active chains draw beside their ADCs, with their shifters and amplifiers.
double analog_power_w(const solver_settings& settings,
                      int antennas,
                      const std::vector<int>& active);

//! The chains that are on.
std::vector<int> active_chains(const std::vector<int>& bits);

} // namespace gr::aradc::solver
