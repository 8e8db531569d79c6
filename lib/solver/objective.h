// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/distortion.h"
#include "solver/design.h"
#include "solver/effort.h"
#include "solver/problem.h"

#include <optional>

namespace gr::aradc::solver {

/*!
 * \brief The weighted sum rate behind MMSE filters, in nats, and its gradient.
 *
 * Products over the antennas are in single precision, on channels of unit norm. All that
 * is sized by chains and users is in double precision, since users differ by 50 dB and
 * more. Every query refers to the point last given.
 */
class objective
{
public:
    //! \param correlated false ignores that distortion correlates between chains
    objective(const scaled_problem& problem, effort& spent, bool correlated = true);

    const scaled_problem& problem() const { return d_problem; }
    effort& spent() const { return d_spent; }

    //! Takes on the design's users and its point. Minus infinity if the arithmetic fails.
    double evaluate(const design& given);

    /*!
     * The same for another point of the same users. The shape of the correlation between
     * two chains stays that of the whole depths nearest to evaluate()'s, so that the
     * value is smooth in the bits.
     */
    double value_at(const variables& point);

    /*!
     * Moves to \p point but keeps the filters. Returns the lower bound of fractional
     * programming, which touches the rate where the filters were computed.
     */
    double bound_at(const variables& point);

    //! Of the rate after value_at(), and of the bound after bound_at().
    void gradient(variables& out);

    int users() const { return int(d_users.size()); }
    const candidate& user(int stream) const
    {
        return d_problem.candidates[d_users[stream]];
    }
    double snr(int stream) const { return d_amplitudes[stream] * d_amplitudes[stream]; }
    double mmse_gain(int stream) const { return d_mmse_gains[stream]; } //!< 1 - mse
    double rate(int stream) const { return -std::log1p(-d_mmse_gains[stream]); }
    double weighted_rate(int stream) const { return user(stream).weight * rate(stream); }

    //! The term of the bound that is linear in the user's amplitude, halved.
    double linear_term(int stream) const;

    double chain_power(int chain) const { return d_signal.re[chain][chain]; }
    double distortion_ratio(int chain) const { return d_ratios[chain].value; }

    //! The share of a user's error that a unit of distortion_ratio() on the chain makes.
    double sensitivity(int chain, int stream) const
    {
        return chain_power(chain) * std::norm(d_filters(chain, stream)) /
               (1 - d_mmse_gains[stream]);
    }

    const split_complex<float>& directions() const { return d_directions; }
    const split_complex<float>& combiner() const { return d_combiner; }

private:
    void move_to(const variables& point);

    double update_filters();
    void weigh_filters();
    void pull_back_distortion(std::vector<double>& by_bits);

    const scaled_problem& d_problem;
    effort& d_spent;
    const float* d_curves = nullptr; //!< none where distortion does not correlate

    variables d_point;
    std::optional<double> d_value; //!< at d_point, unless the filters are another point's
    std::vector<int> d_users;

    std::vector<model::sloped> d_ratios;
    std::vector<double> d_amplitudes;
    std::vector<double> d_mmse_gains;
    plane<double> d_axes; //!< the chains, as map_covariances takes them
    plane<double> d_by_axes;

    split_complex<float> d_directions;     //!< H, antennas x users
    split_complex<float> d_combiner;       //!< Phi
    split_complex<double> d_gains;         //!< G^H, users x chains
    split_complex<double> d_signal;        //!< C
    split_complex<double> d_covariance;    //!< R in the upper triangle, or its factor
    split_complex<double> d_distortion;    //!< R - C above the diagonal
    split_complex<double> d_slopes;        //!< its derivatives by C's, rail by rail
    split_complex<double> d_filters;       //!< U, chains x users
    split_complex<double> d_errors;        //!< diag(weight / mse) U^H, then E^H
    split_complex<double> d_by_covariance; //!< B, then -B'
    split_complex<float> d_wide;           //!< scratch, users x chains
    split_complex<float> d_square;         //!< scratch, chains x chains
    split_complex<float> d_tall;           //!< scratch, antennas x chains
};

} // namespace gr::aradc::solver
