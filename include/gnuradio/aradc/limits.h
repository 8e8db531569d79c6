// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>

#include <string>

namespace gr::aradc {

//! Larger sizes are refused before any memory is taken.
constexpr int max_antennas = 1024;
constexpr int max_chains = 256;
constexpr int max_candidates = 4096;

//! The deepest ADC, in bits a rail.
constexpr int max_adc_bits = 12;

//! The finest phase shifter. A depth of 0 stands for continuous phases.
constexpr int max_phase_bits = 16;

//! Returns \p value. Throws std::invalid_argument, naming it, unless low <= value <=
//! high.
ARADC_API int in_range(const std::string& name, int value, int low, int high);

//! The same for a real number; NaN is out of every range.
ARADC_API double in_range(const std::string& name, double value, double low, double high);

} // namespace gr::aradc
