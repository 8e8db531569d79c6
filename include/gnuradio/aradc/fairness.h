// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include <vector>

namespace gr::aradc {

/*!
 * \brief User weights that share the cell fairly across slots.
 *
 * Each user's weight is the inverse of its average rate. Solving every slot with these as
 * solver_settings::user_weights maximises the sum of the logarithms of those averages.
 */
class ARADC_API proportional_fairness
{
public:
    //! \param horizon_slots the time constant of the averages, at least 1
    proportional_fairness(int candidates, double horizon_slots);

    //! One per candidate, in (0, 1]. All are equal until the first update.
    std::vector<double> weights() const;

    /*!
     * Counts one slot of \p served, at its predicted rates.
     *
     * \param absent users who could not be served. They keep their standing among the
     *               others, or they would have the cell to themselves on their return.
     */
    void update(const allocation& served, const std::vector<int>& absent = {});

private:
    double d_horizon_slots;
    std::vector<double> d_average_rate;
};

} // namespace gr::aradc
