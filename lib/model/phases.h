// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::aradc::model {

//! The same angle in [0, 2 pi).
inline double wrapped(double radians)
{
    constexpr double turn = 2 * M_PI;
    // Most angles are within a turn of that already, and fmod is slow.
    double rest = std::abs(radians) < turn ? radians : std::fmod(radians, turn);
    rest += turn * double(rest < 0);
    return rest < turn ? rest : 0;
}

} // namespace gr::aradc::model
