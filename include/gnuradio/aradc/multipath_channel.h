// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/antenna_array.h>

namespace gr::aradc {

//! One way from a user to the array.
struct channel_path {
    int candidate = 0;
    std::complex<double> gain = 1; //!< an amplitude
    double delay_s = 0;
    unit_vector direction{ 1, 0, 0 };
    double doppler_hz = 0;

    //! Per antenna. If given, it stands for the array's response to `direction`.
    std::vector<std::complex<double>> signature{};
};

/*!
 * \brief The channel from all candidates to an array, as paths. A matrix is the case in
 * which none has a delay.
 *
 * At time t and frequency f from the carrier, a path gives the antennas
 * `gain * signature * exp(j 2 pi (doppler_hz * t - delay_s * f))`. Every matrix below is
 * antennas x candidates. All methods throw std::invalid_argument for a value that is not
 * finite, a negative delay, or sizes that disagree.
 */
class ARADC_API multipath_channel
{
public:
    static constexpr int max_paths = 4096; //!< of one candidate

    //! Paths of no gain are left out, whatever their other values.
    multipath_channel(antenna_array array,
                      int candidates,
                      std::vector<channel_path> paths);

    explicit multipath_channel(const complex_matrix& flat);

    //! Tap i has a delay of i samples.
    static multipath_channel from_taps(const std::vector<complex_matrix>& taps,
                                       double sample_rate);

    //! A matrix for each path. The others are candidates x paths; empty means no Doppler.
    static multipath_channel from_gains(const std::vector<complex_matrix>& gains,
                                        const real_matrix& delays_s,
                                        const real_matrix& doppler_hz = {});

    int antennas() const { return d_array.antennas(); }
    int candidates() const { return d_candidates; }

    //! Ordered by candidate.
    const std::vector<channel_path>& paths() const { return d_paths; }

    //! Whether no path has a delay.
    bool is_flat() const;

    //! The channel so much later: each path has turned by its Doppler shift.
    multipath_channel after(double seconds) const;

    //! The same channel at this instant: one path for each delay of each candidate, with
    //! a signature, a gain of 1 and no Doppler shift.
    multipath_channel snapshot() const;

    //! The snapshot, as antennas with these gains receive it.
    multipath_channel scaled(const std::vector<std::complex<double>>& gains) const;

    //! The frequency response, at each offset from the carrier.
    std::vector<complex_matrix> response(const std::vector<double>& frequencies_hz) const;

    /*!
     * \brief The impulse response. Tap i has a delay of i - precursors() samples.
     *
     * A delay between samples spreads over 32 taps, which give its response over the
     * middle 7/8 of the band with an error below -55 dB.
     */
    std::vector<complex_matrix> taps(double sample_rate) const;

    //! How many taps come before delay zero: none if all delays are whole samples, or 15.
    int precursors(double sample_rate) const;

    /*!
     * \brief The flat channel that stands best for this one over a band.
     *
     * A column is the dominant eigenvector of a candidate's covariance over the band,
     * with the power that lies in it.
     */
    complex_matrix signatures(double bandwidth_hz) const;

private:
    antenna_array d_array;
    int d_candidates;
    std::vector<channel_path> d_paths;
};

} // namespace gr::aradc
