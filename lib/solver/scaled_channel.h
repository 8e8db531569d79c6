// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/samples.h"
#include "solver/utility.h"

#include <array>

namespace gr::aradc::solver {

using kernels::plane;
using kernels::split_complex;

//! How many of a user's spatial modes the start and the Hessian's model know of.
constexpr int most_modes = 3;

//! The search uses about so many samples. Only its last climb uses more.
constexpr int search_samples = 8;

struct candidate {
    int index;     //!< the caller's number for it
    double snr;    //!< at full power, summed over the antennas; the mean over the samples
    double weight; //!< the caller's, times scaled_channel::weight_scale

    double min_rate = 0; //!< in nats: that of its min_sinr_db

    std::array<double, most_modes> mode_shares{ 1 }; //!< of its power, strongest first
    double clear_share = 1; //!< what nulling the interference leaves of its first mode
};

/*!
 * \brief The candidates and their channels, at unit noise power and unit maximum power.
 *
 * Candidates are ranked by the weighted rate that each would have alone, and the solver
 * knows them by rank, so the caller's order cannot matter. Those who would add nothing
 * are left out, unless exact_streams needs them. Those without a channel always are.
 */
struct scaled_channel {
    //! \param most_samples about how many of the samples to keep
    scaled_channel(const channel_samples& channel,
                   const solver_settings& settings,
                   const utility_function& objective = {},
                   int most_samples = search_samples);

    int antennas;
    rate_utility utility;
    std::vector<candidate> candidates;
    double weight_scale = 1; //!< keeps the objective near 1 or above, at any SNR

    //! Of all candidates, each at unit mean energy. A lone sounding's first
    //! search_samples stand for it.
    model::arrivals<float> arrivals;

    /*!
     * Each is antennas x candidates, at unit norm: the principal eigenvectors of each
     * user's covariance over the samples. A flat channel is its own only mode.
     */
    std::vector<split_complex<double>> modes;

    int candidate_count() const { return int(candidates.size()); }
    const split_complex<double>& directions() const { return modes.front(); }

    //! (I + Q)^-1 directions(): the best beam for each user, were it alone.
    const split_complex<double>& nulling_beams() const
    {
        return d_nulling_beams.rows() > 0 ? d_nulling_beams : directions();
    }

private:
    void rank(const std::vector<double>& energies,
              double noise_power_dbm,
              const solver_settings& settings);
    void find_modes(int user);
    void null_interference();

    split_complex<double> d_nulling_beams; //!< empty without interference
};

//! Sets \p out to those columns of \p from.
template <typename To, typename From>
void gather(split_complex<To>& out,
            const split_complex<From>& from,
            const std::vector<int>& columns)
{
    out.resize(from.rows(), int(columns.size()));
    for (int m = 0; m < from.rows(); ++m)
        for (int i = 0; i < out.cols(); ++i)
            out.set(m, i, from(m, columns[i]));
}

} // namespace gr::aradc::solver
