// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::aradc::model {

constexpr double full_turn = 2 * M_PI;

//! The same angle within 100 radians of zero. Most are there already, and fmod is slow.
inline double reduced(double radians)
{
    return std::abs(radians) < 100 ? radians : std::fmod(radians, full_turn);
}

//! The same angle in [0, 2 pi).
inline double wrapped(double radians)
{
    const double near = reduced(radians);
    const int turns = int(near * (1 / full_turn) + 16) - 16; // rounded down
    const double rest = near - turns * full_turn;
    return rest >= 0 && rest < full_turn ? rest : 0;
}

} // namespace gr::aradc::model
