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

    /*!
     * All are in nats. Up to \p min_rate a rate is worth many times more, so that the
     * others yield to a user whom they can lift that far.
     */
    utility_value operator()(double rate, double min_rate = 0) const
    {
        constexpr double bonus = 10;
        utility_value worth = capped(rate);
        if (min_rate > 0) {
            // The bonus takes about 0.5 dB to end, and the optimum lies in there.
            const double knee = 0.1 * std::min(min_rate, 1.0);
            const double start = min_rate + knee / 5;
            const double beyond = std::clamp(rate - start, 0.0, knee);
            worth.value +=
                bonus * (std::min(rate, start) + beyond * (1 - beyond / (2 * knee)));
            worth.slope += bonus * (1 - beyond / knee);
        }
        return worth;
    }

private:
    utility_value capped(double rate) const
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

    double d_max_sinr;
    double d_max_rate;
    utility_function d_function;
};

} // namespace gr::aradc::solver
