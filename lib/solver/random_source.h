// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/split_mix.h"

namespace gr::aradc::solver {

//! Unlike the standard distributions, it gives the same draws everywhere.
class random_source
{
public:
    explicit random_source(std::uint64_t seed) : d_seed(seed) {}

    std::uint64_t next() { return split_mix(d_seed, d_draws++); }

    //! Uniform between -1 and 1.
    double centred() { return double(std::int64_t(next())) * 0x1p-63; }

    int below(int count) { return int(next() % count); }

private:
    std::uint64_t d_seed;
    std::uint64_t d_draws = 0;
};

} // namespace gr::aradc::solver
