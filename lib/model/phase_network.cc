// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/phase_network.h"

#include <gnuradio/aradc/limits.h>

#include "kernels/phasors.h"

#include <cmath>

namespace gr::aradc::model {

phase_network::phase_network(
    int antennas, int chains, int phase_bits, int threads, bool integers)
    : d_antennas(antennas),
      d_chains(chains),
      d_phase_bits(in_range("phase_bits", phase_bits, 0, max_phase_bits)),
      d_filter(antennas, chains, threads),
      d_phasors(antennas * chains)
{
    if (integers)
        d_filter.allow_integers();
}

bool phase_network::round(std::vector<double>& phases) const
{
    if (d_phase_bits == 0)
        return false;
    const double step = 2 * M_PI / (1 << d_phase_bits);
    bool moved = false;
    for (double& phase : phases) {
        const double nearest = step * std::round(phase / step);
        moved |= std::abs(nearest - phase) > 1e-6;
        phase = nearest;
    }
    return moved;
}

void phase_network::set(const std::vector<double>& phases,
                        wiring_kind wiring,
                        const std::vector<bool>& chain_is_on)
{
    kernels::unit_phasors(phases.data(), d_phasors.data(), d_phasors.size());
    for (int antenna = 0; wiring != wiring_kind::full && antenna < d_antennas; ++antenna)
        for (int chain = 0; chain < d_chains; ++chain)
            if (!is_wired(wiring, antenna, chain, d_antennas, d_chains))
                d_phasors[antenna * d_chains + chain] = 0;
    for (int chain = 0; chain < d_chains; ++chain)
        for (int antenna = 0; !chain_is_on[chain] && antenna < d_antennas; ++antenna)
            d_phasors[antenna * d_chains + chain] = 0;
    d_filter.set(d_phasors.data());
}

} // namespace gr::aradc::model
