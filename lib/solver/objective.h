// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/rate_model.h"
#include "solver/design.h"
#include "solver/effort.h"
#include "solver/problem.h"

#include <optional>
#include <utility>

namespace gr::aradc::solver {

/*!
 * \brief The weighted sum of the users' utilities, in nats, and its gradient.
 *
 * The rates are those of model::rate_model. Every query refers to the point last given,
 * and knows a user by its stream: its position in the design.
 */
class objective
{
public:
    //! \param correlated false ignores that distortion correlates between chains
    objective(const scaled_problem& problem, effort& spent, bool correlated = true);

    const scaled_problem& problem() const { return d_problem; }
    effort& spent() const { return d_spent; }

    //! From the next evaluate() on, uses all the channel's samples, and not
    //! search_samples.
    void use_all_samples();

    //! Takes on the design's users, magnitudes and point. Minus infinity if the
    //! arithmetic fails.
    double evaluate(const design& given);

    /*!
     * The same for another point of the same users. The shape of the correlation between
     * two chains stays that of the whole depths nearest to evaluate()'s, so that the
     * value is smooth in the bits.
     */
    double value_at(const variables& point);

    /*!
     * Moves to \p point but keeps the filters. Returns the lower bound of fractional
     * programming, which touches the value where the filters were computed. A utility
     * other than the rate counts by its tangent there.
     */
    double bound_at(const variables& point);

    //! Of the value after value_at(), and of the bound after bound_at().
    void gradient(variables& out);

    int users() const { return int(d_users.size()); }
    int rank(int stream) const { return d_users[stream]; }
    const candidate& user(int stream) const
    {
        return d_problem.candidates[d_users[stream]];
    }
    double snr(int stream) const { return d_amplitudes[stream] * d_amplitudes[stream]; }
    double mmse_gain(int stream) const { return d_model.mmse_gain(stream); } //!< 1 - mse
    double rate(int stream) const { return d_model.rate(stream); }

    //! The user's term of the value, and the derivative of that by its rate.
    double term(int stream) const { return d_terms[stream]; }
    double marginal_weight(int stream) const { return d_marginal_weights[stream]; }

    //! The term of the bound that is linear in the user's amplitude, halved.
    double linear_term(int stream) const
    {
        return d_model.linear_term(stream, marginal_weight(stream));
    }

    double chain_power(int chain) const { return d_model.chain_power(chain); }
    double distortion_ratio(int chain) const { return d_model.distortion_ratio(chain); }

    //! The share of a user's error that a unit of distortion_ratio() on the chain makes.
    double sensitivity(int chain, int stream) const
    {
        if (!std::exchange(d_has_sensitivities, true))
            d_model.sensitivities(d_sensitivities);
        return d_sensitivities[chain][stream];
    }

    const split_complex<float>& combiner() const { return d_model.combiner(); }

private:
    void gather_users();
    void move_to(const variables& point);

    const scaled_problem& d_problem;
    effort& d_spent;
    int d_most_samples = search_samples;
    model::arrivals<float> d_arrivals; //!< of d_users
    model::rate_model<float> d_model;

    variables d_point;
    plane<float> d_magnitudes;
    std::optional<double> d_value; //!< at d_point, unless the filters are another point's
    std::vector<int> d_users;
    std::vector<double> d_amplitudes;
    std::vector<double> d_terms;
    std::vector<double> d_marginal_weights;
    mutable plane<double> d_sensitivities;
    mutable bool d_has_sensitivities = false;
};

} // namespace gr::aradc::solver
