// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::aradc::channel {

//! Turns each lane of a stream at its own steady rate.
class lane_rotator
{
public:
    explicit lane_rotator(const std::vector<double>& radians_per_item);

    bool is_still() const { return d_table.empty(); }
    void turn(std::complex<float>* items, int count);

private:
    void next_block();

    // A block's phasors are those of its first item, kept in double precision, times a
    // table.
    std::vector<std::complex<double>> d_first;
    std::vector<std::complex<double>> d_leaps; //!< from one block to the next
    std::vector<std::complex<float>> d_table;
    std::vector<std::complex<float>> d_row; //!< d_first, for a few items in a row
    std::size_t d_used = 0;                 //!< of d_table
};

} // namespace gr::aradc::channel
