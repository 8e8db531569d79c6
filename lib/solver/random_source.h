// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::aradc::solver {

//! SplitMix64. Unlike the standard distributions, it gives the same draws everywhere.
class random_source
{
public:
    explicit random_source(std::uint64_t seed) : d_state(seed) {}

    std::uint64_t next()
    {
        std::uint64_t z = d_state += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }

    //! Uniform between -1 and 1.
    double centred() { return double(std::int64_t(next())) * 0x1p-63; }

    int below(int count) { return int(next() % count); }

private:
    std::uint64_t d_state;
};

} // namespace gr::aradc::solver
