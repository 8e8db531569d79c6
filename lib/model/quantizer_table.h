// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include <cmath>
#include <vector>

namespace gr::aradc::model {

//! A symmetric quantizer for one rail of unit variance.
struct quantizer_table {
    std::vector<double> levels;     //!< 2^bits of them, ascending
    std::vector<double> thresholds; //!< between the levels
    double distortion;              //!< mean squared error; the gain is 1 - distortion
};

//! Computed on first use and kept. additive_noise stands in for Lloyd-Max and has its
//! table.
const quantizer_table& table_of(quantizer_kind kind, int bits);

//! The paper's high-resolution limit of the distortion.
inline double paper_distortion(double bits)
{
    constexpr double pi_sqrt3_over_2 = 2.7206990463513265;
    return pi_sqrt3_over_2 * std::exp2(-2 * bits);
}

} // namespace gr::aradc::model
