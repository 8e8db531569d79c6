// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/interference.h"
#include "phy/base_station/user_detector.h"

namespace gr::aradc::phy {

//! The noise of one sounding, as the fits leave it. Unlike the model it includes
//! correlated distortion, leakage between subcarriers and interference.
class sounding_noise
{
public:
    sounding_noise(beam_sweep& sweep, const std::vector<candidate>& candidates)
        : d_sweep(sweep), d_candidates(candidates), d_excess(sweep.sets().size())
    {
    }

    //! Returns whether the noise was not as assumed and the sweep is now whitened anew,
    //! so that the fits should be made again.
    bool measure(bool may_refine);

    //! The variance in the sweep's whitened rows.
    double level() const { return d_level; }

    //! What of the noise neither the receiver nor the users cause.
    std::vector<interference_part> interference_parts(double noise_power) const;

private:
    beam_sweep& d_sweep;
    const std::vector<candidate>& d_candidates;
    //! Of each set: the directions in which its noise is more than the model's, and how
    //! many times.
    std::vector<std::vector<eigenpair>> d_excess;
    double d_level = 1;
};

//! The energy of filter^H y, over the columns y of \p values from the row \p first on.
double
energy_along(const Eigen::VectorXcd& filter, const split_floats& values, int first);

} // namespace gr::aradc::phy
