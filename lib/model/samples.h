// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"

#include <gnuradio/aradc/solver.h>

namespace gr::aradc::model {

constexpr int most_soundings = 64;

//! The most frequencies that a rate is the mean over, for matrices of so many entries.
int most_frequencies(int entries, double deadline_ms);

//! A flat channel as one sample.
channel_samples one_sample(const complex_matrix& channel, double noise_power_dbm);

/*!
 * Takes one noise power for all antennas, or one each. The least becomes \p white_dbm,
 * and what the others have beyond it is added to \p interference.
 */
ARADC_API void set_noise(double& white_dbm,
                         complex_matrix& interference,
                         const std::vector<double>& noise_power_dbm,
                         int antennas);

//! Throws std::invalid_argument unless all sizes agree and all values are usable.
void check_channel(const channel_samples& channel);

/*!
 * \brief Which frequencies of a sounding to use, so that all have about \p most together.
 *
 * Each sounding gets as many as the others, and at least one. They are evenly spread, and
 * differ from one sounding to the next.
 */
std::vector<int> thinned(int sounding, int soundings, int frequencies, int most);

//! Those samples of \p channel, sounding after sounding; of a lone one, its
//! representative() ones.
ARADC_API std::vector<const complex_matrix*>
thinned(const channel_samples& channel, int most, int first);

//! What reaches the antennas, against noise of unit power. T is float or double.
template <typename T>
struct arrivals {
    //! Each is antennas x users. A sounding's samples are neighbours.
    std::vector<kernels::split_complex<T>> samples;
    int soundings = 1;

    //! antennas x rank, at unit norm: with their amplitudes J, and Q = J J^H.
    kernels::split_complex<T> interferers;
    std::vector<double> interferer_amplitudes;

    int frequencies() const { return int(samples.size()) / soundings; }

    //! Throws std::invalid_argument if the channel's interference is no covariance.
    void set_interference(const channel_samples& channel);
};

} // namespace gr::aradc::model
