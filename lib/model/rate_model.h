// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/distortion.h"
#include "model/samples.h"

namespace gr::aradc::model {

using kernels::plane;
using kernels::split_complex;

/*!
 * \brief The users' rates behind phase shifters, ADCs and an MMSE filter for each sample.
 *
 *     G = Phi^H A        C = G G^H + Phi^H (I + Q) Phi        R = C + D(mean C)
 *     U = R^-1 G         rate_k = mean -ln(1 - g_k^H u_k)
 *
 * D is the covariance of the converters' distortion and noise, and goes by the mean over
 * a sounding's samples.
 *
 * Products over the antennas have the precision T. All that is sized by chains and users
 * is in double precision, since users differ by 50 dB and more. With float, for the
 * search, D's correlations come from a table, and there are derivatives. With double, for
 * the prediction, they come from their series.
 */
template <typename T>
class rate_model
{
public:
    /*!
     * \param channel    is read at each move_to(), and may change between them
     * \param correlated false ignores that distortion correlates between chains
     * \param deepest    the most bits that a chain will have
     */
    rate_model(const arrivals<T>& channel,
               int chains,
               converter_model converter,
               bool correlated,
               int deepest);

    /*!
     * Gives the correlation between chains the shape that it has at the whole depths
     * nearest to \p bits. move_to() keeps that shape, so that rates are smooth in the
     * bits. Returns whether it has changed.
     */
    bool set_whole_depths(const std::vector<double>& bits);

    /*!
     * Sets the receiver and the users' amplitudes, but keeps the filters.
     *
     * \param magnitudes of Phi: 0 where there is no phase shifter, and for a chain that
     * is off
     */
    void move_to(const plane<T>& magnitudes,
                 const plane<T>& phases,
                 const std::vector<double>& amplitudes,
                 const std::vector<double>& bits);

    /*!
     * Computes U and the rates. If the arithmetic fails, they are zero and this is false.
     *
     * \param ridge is added to R's diagonal, as a share of it
     */
    bool update_filters(double ridge = 0);

    int users() const { return int(d_amplitudes.size()); }
    double rate(int user) const { return d_rates[user]; }           //!< in nats
    double mmse_gain(int user) const { return d_mmse_gains[user]; } //!< 1 - mean mse
    double distortion_ratio(int chain) const { return d_errors[chain].total.value; }
    double chain_power(int chain) const;
    const split_complex<T>& combiner() const { return d_combiner; }

    // Of one sample: G^H, U, and R in the upper triangle.
    const split_complex<double>& gains(int sample) const
    {
        return d_samples[sample].gains;
    }
    const split_complex<double>& filters(int sample) const
    {
        return d_samples[sample].filters;
    }
    void covariance(int sample, split_complex<double>& out) const;

    //! chains x users: the share of a user's error that a unit of distortion_ratio()
    //! makes.
    void sensitivities(plane<double>& out) const;

    /*!
     * How far the lower bound of fractional programming lies above the weighted sum of
     * rate(). It touches that sum where the filters were computed.
     */
    double bound_excess(const std::vector<double>& weights);

    //! The term of that bound that is linear in the user's amplitude, halved.
    double linear_term(int user, double weight) const;

    //! Of that bound, and so of the weighted sum rate. A level is an amplitude's
    //! logarithm.
    void gradient(const std::vector<double>& weights,
                  plane<T>& by_phases,
                  std::vector<double>& by_levels,
                  std::vector<double>& by_bits);

private:
    struct sample_state {
        split_complex<double> gains;         //!< G^H, users x chains
        split_complex<double> signal;        //!< C
        split_complex<double> filters;       //!< U, chains x users
        std::vector<double> mmse_gains;      //!< g_k^H u_k
        split_complex<double> errors;        //!< diag(weight / mse) U^H, then E^H
        split_complex<double> by_covariance; //!< B, then -B'
    };

    struct sounding_state {
        split_complex<double> mean_signal; //!< unless there is only one sample
        split_complex<double> distortion;  //!< D above the diagonal
        split_complex<double> slopes;      //!< its derivatives by C's, rail by rail
    };

    //! The mean of C over a sounding, which is what its ADCs are scaled to.
    const split_complex<double>& level(int sounding) const
    {
        return d_frequencies > 1 ? d_soundings[sounding].mean_signal
                                 : d_samples[sounding].signal;
    }

    void combine(split_complex<double>& gains,
                 const split_complex<T>& directions,
                 const std::vector<double>& amplitudes);
    void correlate_distortion(int sounding);
    void weigh_filters(sample_state& sample, const std::vector<double>& weights) const;
    void pull_back_distortion(int sounding,
                              split_complex<double>& by_covariance,
                              std::vector<double>& by_bits);
    void pull_back_gains(const split_complex<double>& errors,
                         const split_complex<T>& directions,
                         const std::vector<double>& amplitudes,
                         kernels::into mode);

    const arrivals<T>& d_channel;
    int d_chains;
    converter_model d_converter;
    bool d_correlated;
    const float* d_curves = nullptr;
    int d_frequencies = 1;

    std::vector<double> d_amplitudes;
    std::vector<double> d_bits;
    std::vector<int> d_whole_depths;
    std::vector<converter_model::errors> d_errors;
    plane<double> d_axes;        //!< the chains, as map_covariances takes them
    split_complex<T> d_combiner; //!< Phi
    split_complex<double> d_interferer_gains;
    std::vector<sample_state> d_samples;
    std::vector<sounding_state> d_soundings;
    std::vector<double> d_rates;
    std::vector<double> d_mmse_gains;

    // Scratch
    plane<double> d_by_axes;
    split_complex<double> d_covariance;
    split_complex<double> d_by_level; //!< the sum of -B' over a sounding
    split_complex<double> d_by_noise; //!< and over all soundings
    split_complex<double> d_interferer_errors;
    split_complex<T> d_wide;   //!< users x chains
    split_complex<T> d_square; //!< chains x chains
    split_complex<T> d_tall;   //!< antennas x chains
};

} // namespace gr::aradc::model
