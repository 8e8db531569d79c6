// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/phase_network.h"

#include <gnuradio/aradc/limits.h>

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

bool phase_network::round(std::vector<double>& phases, const shifter_states& states) const
{
    if (!states.empty() && (d_phase_bits == 0 || states.size() <= 1U << d_phase_bits)) {
        const double step = 2 * M_PI / double(states.size());
        for (double& phase : phases)
            phase = step * double(nearest_state(states.size(), phase));
        return false;
    }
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
                        const std::vector<bool>& chain_is_on,
                        const shifter_states& states,
                        const real_matrix& amplitudes)
{
    phasors(phases, states, amplitudes, d_phasors.data());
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
