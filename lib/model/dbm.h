// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/limits.h>

#include "model/one_for_each.h"

namespace gr::aradc {

//! Beyond any real power either way, yet it fits a float in milliwatts.
constexpr double largest_dbm = 300;

inline double checked_dbm(const std::string& name, double dbm)
{
    return in_range(name, dbm, -largest_dbm, largest_dbm);
}

//! A max_power_dbm setting, checked, with one entry for each candidate.
inline std::vector<double> power_limits(const std::vector<double>& given, int candidates)
{
    std::vector<double> limits = one_for_each("max_power_dbm", given, candidates);
    for (const double limit : limits)
        checked_dbm("max_power_dbm", limit);
    return limits;
}

} // namespace gr::aradc
