// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>

#include <algorithm>
#include <cmath>

namespace gr::aradc::solver {

//! What a user's rate is worth: the caller's function of it, up to max_sinr_db.
class rate_utility
{
public:
    rate_utility(double max_sinr_db, utility_function function)
        : d_max_sinr(std::pow(10.0, max_sinr_db / 10)),
          d_max_rate(std::log1p(d_max_sinr)),
          d_function(std::move(function))
    {
    }

    double max_sinr() const { return d_max_sinr; }

    //! Both the rate and its worth are in nats.
    utility_value operator()(double rate) const
    {
        utility_value useful{ rate, 1 };
        if (rate > d_max_rate) {
            // The climb needs a smooth function, so the slope takes about 1 dB to fall to
            // 0.
            const double knee = 0.2 * std::min(d_max_rate, 1.0);
            const double beyond = std::min(rate - d_max_rate, knee);
            useful = { d_max_rate + beyond * (1 - beyond / (2 * knee)),
                       1 - beyond / knee };
        }
        if (!d_function)
            return useful;
        const utility_value own = d_function(useful.value / M_LN2);
        return { own.value * M_LN2, own.slope * useful.slope };
    }

private:
    double d_max_sinr;
    double d_max_rate;
    utility_function d_function;
};

} // namespace gr::aradc::solver
