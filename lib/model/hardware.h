// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

//! Converters and phase shifters that are not ideal.
namespace gr::aradc::model {

using shifter_states = std::vector<std::complex<double>>;

// Each throws std::invalid_argument, saying what is wrong. An empty list stands for ideal
// parts.
void check_enob(const std::vector<double>& adc_enob);
void check_data_sheet(const std::vector<double>& adc_enob,
                      const std::vector<double>& adc_power_mw);
void check_shifter_states(const shifter_states& states);
void check_amplitudes(const char* name,
                      const real_matrix& amplitudes,
                      const real_matrix& phases);

/*!
 * \brief The noise that a converter adds ahead of its quantizer, as a share of its
 * input's power.
 *
 * With it, the uniform quantizer's signal-to-noise ratio for a full-scale sine is that of
 * an ideal one of the effective bits. Beyond the list, the effective bits stay at its
 * last.
 */
double converter_noise(const std::vector<double>& adc_enob, int bits);

//! What the two converters of each chain draw. NaN if a depth lies beyond the list.
double converters_power_w(const std::vector<double>& adc_power_mw,
                          const std::vector<int>& bits);

//! The depth of shifters with \p states. Throws unless \p phase_bits is that, or 0.
int shifter_bits(const shifter_states& states, int phase_bits);

//! Which of \p count even steps is nearest to \p phase.
std::size_t nearest_state(std::size_t count, double phase);

//! The entry of Phi for \p phase: that of the state which is nominally nearest.
std::complex<double> shifter_response(const shifter_states& states, double phase);

//! The entries of Phi for \p phases, wired or not. \p amplitudes may be empty.
void phasors(const std::vector<double>& phases,
             const shifter_states& states,
             const real_matrix& amplitudes,
             std::complex<float>* out);

} // namespace gr::aradc::model
