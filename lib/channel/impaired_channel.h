// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/fading.h>
#include <gnuradio/aradc/impairments.h>

#include "channel/lane_rotator.h"
#include "channel/propagation.h"

#include <optional>

namespace gr::aradc::channel {

//! The channel of one slot.
struct channel_paths {
    complex_matrix gains;      //!< antennas x paths, a candidate's paths side by side
    std::vector<int> delays;   //!< per path, in samples
    std::optional<cell> users; //!< as the slot begins, if they move within it
};

//! A propagation with delays, carrier offsets and antenna errors. Without any, it costs
//! no more.
class impaired_channel
{
public:
    //! Throws std::invalid_argument for a setting out of range.
    impaired_channel(int antennas,
                     int candidates,
                     const fading_settings& fading,
                     const impairment_settings& settings);

    //! \p source is the cell that \p flat came from, or null for a given matrix.
    channel_paths
    paths(std::uint64_t slot, const complex_matrix& flat, const cell* source) const;

    /*!
     * \brief antennas x candidates: the flat channel that stands for \p given as \p slot
     * begins.
     *
     * Each column is the strongest direction of a user's paths, with the power that lies
     * in it.
     */
    complex_matrix signatures(std::uint64_t slot, const channel_paths& given) const;

    void set(channel_paths given, double noise_power_dbm);
    void apply(const std::complex<float>* in, std::complex<float>* out, int count);

private:
    std::vector<int> draw_delays(std::uint64_t drop) const;
    complex_matrix cell_gains(const cell& source) const;
    complex_matrix echo_gains(const complex_matrix& flat,
                              const std::vector<int>& delays,
                              std::uint64_t drop) const;
    complex_matrix at_antennas(complex_matrix gains) const;
    const std::complex<float>* delay(const std::complex<float>* in, int count);

    const int d_antennas;
    const int d_candidates;
    const fading_settings d_fading;
    const impairment_settings d_settings;
    const int d_paths; //!< of each candidate
    std::vector<std::complex<double>> d_antenna_gains;
    std::vector<double> d_drift; //!< per antenna, in radians a second
    lane_rotator d_carriers;
    lane_rotator d_oscillators;
    propagation d_propagation;

    channel_paths d_current;
    double d_noise_power_dbm = 0;
    int d_until_update = 0;
    std::vector<std::complex<float>>
        d_history; //!< a ring of input items; empty if nothing is late
    std::size_t d_history_mask = 0;
    std::size_t d_position = 0;
    std::vector<std::complex<float>> d_delayed;
};

} // namespace gr::aradc::channel
