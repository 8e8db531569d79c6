// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/multipath_channel.h>

#include <cstdint>

namespace gr::aradc::channel {

//! Random delays for the clusters of every candidate, fixed by a seed and a drop.
struct delay_spread {
    double rms_ns;
    int clusters;
    std::uint64_t seed;

    /*!
     * candidates x clusters. The first cluster has none, and the others' are exponential,
     * scaled to give each candidate the spread.
     */
    real_matrix delays_s(int candidates, std::uint64_t drop) const;

    /*!
     * For a flat channel, which has no clusters: Rayleigh echoes of each path from the
     * same direction, which together keep its power over the band.
     */
    multipath_channel
    echoes(const multipath_channel& flat, std::uint64_t drop, double bandwidth_hz) const;
};

} // namespace gr::aradc::channel
