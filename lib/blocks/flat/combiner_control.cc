// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/combiner_control.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/base/stream_block.h"

#include <cmath>

namespace gr::aradc {

gr::io_signature::sptr antenna_port(int antennas, sample_format format)
{
    return vector_port("antennas",
                       antennas,
                       max_antennas,
                       format == sample_format::sc16 ? 2 * sizeof(std::int16_t)
                                                     : sizeof(gr_complex));
}

combiner_control::combiner_control(const block_sizes& sizes,
                                   int phase_bits,
                                   int threads,
                                   bool integers)
    : d_sizes(sizes),
      d_network(sizes.antennas, sizes.chains, phase_bits, threads, integers),
      d_phases(startup_allocation(sizes.antennas, sizes.chains, 1, 1).phases.values()),
      d_bits(sizes.chains, 1),
      d_chain_is_on(sizes.chains, true)
{
    d_network.round(d_phases);
    d_network.set(d_phases, d_wiring, d_chain_is_on);
}

void combiner_control::set_phases(const real_matrix& phases)
{
    expect_size("the number of rows of phases", phases.rows(), d_sizes.antennas);
    expect_size("the number of columns of phases", phases.cols(), d_sizes.chains);
    for (const double phase : phases.values())
        if (!std::isfinite(phase))
            throw std::invalid_argument("phases must be finite");
    d_phases = phases.values();
    d_network.round(d_phases);
    d_was_set = true;
}

bool combiner_control::apply(changes& here)
{
    bool differs = std::exchange(d_was_set, false);
    bool changed = follow_bits(here) || differs;
    if (here.allocation)
        d_wiring = here.allocation->wiring;
    if (here.allocation || !here.phases.empty()) {
        d_phases = here.phases.empty() ? here.allocation->phases.values() : here.phases;
        differs = d_network.round(d_phases);
        changed = true;
    }
    if (differs)
        here.phases = d_phases;

    if (here.ends_segment()) {
        changed |= !d_segment_phases.empty();
        d_segment_phases.clear();
        if (here.segment)
            d_segment_phases = here.segment->phases;
        d_network.round(d_segment_phases);
        changed |= !d_segment_phases.empty();
    }
    if (changed)
        d_network.set(d_segment_phases.empty() ? d_phases : d_segment_phases,
                      d_wiring,
                      d_chain_is_on);
    return differs;
}

bool combiner_control::follow_bits(const changes& here)
{
    if (here.allocation || !here.bits.empty())
        d_bits = here.bits.empty() ? here.allocation->bits : here.bits;
    if (here.ends_segment())
        d_segment_bits = here.segment ? here.segment->bits : std::vector<int>();
    const std::vector<int>& bits = d_segment_bits.empty() ? d_bits : d_segment_bits;
    bool switched = false;
    for (int chain = 0; chain < d_sizes.chains; ++chain) {
        switched |= d_chain_is_on[chain] != (bits[chain] > 0);
        d_chain_is_on[chain] = bits[chain] > 0;
    }
    return switched;
}

} // namespace gr::aradc
