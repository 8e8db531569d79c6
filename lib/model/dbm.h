// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/limits.h>

namespace gr::aradc {

//! Beyond any real power either way, yet it fits a float in milliwatts.
constexpr double largest_dbm = 300;

inline double checked_dbm(const std::string& name, double dbm)
{
    return in_range(name, dbm, -largest_dbm, largest_dbm);
}

} // namespace gr::aradc
