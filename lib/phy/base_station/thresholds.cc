// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/thresholds.h"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace gr::aradc::phy {

using in_double =
    boost::math::policies::policy<boost::math::policies::promote_double<false>>;

double energy_threshold(int dimensions, double chance)
{
    return boost::math::gamma_q_inv(double(dimensions), chance, in_double());
}

double share_threshold(int dimensions, double others, double chance)
{
    return boost::math::ibetac_inv(double(dimensions), others, chance, in_double());
}

} // namespace gr::aradc::phy
