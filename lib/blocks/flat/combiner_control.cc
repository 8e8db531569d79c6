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
                                   bool integers,
                                   refusal_log* log,
                                   model::shifter_states own_states)
    : d_sizes(sizes),
      d_own_states(std::move(own_states)),
      d_network(sizes.antennas, sizes.chains, phase_bits, threads, integers),
      d_log(log),
      d_allocation(std::make_shared<const allocation>(
          startup_allocation(sizes.antennas, sizes.chains, 1, 1))),
      d_phases(d_allocation->phases.values()),
      d_bits(sizes.chains, 1),
      d_chain_is_on(sizes.chains, true)
{
    model::check_shifter_states(d_own_states);
    model::shifter_bits(d_own_states, phase_bits);
    d_network.round(d_phases, d_own_states);
    d_network.set(d_phases, d_allocation->wiring, d_chain_is_on, d_own_states);
}

void combiner_control::read(const fields::reader& message, manual_settings& out) const
{
    message.optional("phases", d_sizes.antennas, d_sizes.chains, out.phases);
}

void combiner_control::check(const manual_settings& given) const
{
    if (!given.phases || given.phases->empty())
        return;
    expect_size("the number of rows of phases", given.phases->rows(), d_sizes.antennas);
    expect_size("the number of columns of phases", given.phases->cols(), d_sizes.chains);
    for (const double phase : given.phases->values())
        if (!std::isfinite(phase))
            throw std::invalid_argument("phases must be finite");
}

const std::vector<double>* combiner_control::wanted_phases(const changes& here) const
{
    if (here.manual.phases && !here.manual.phases->empty())
        return &here.manual.phases->values();
    if (!here.phases.empty())
        return &here.phases;
    if (here.allocation)
        return &here.allocation->phases.values();
    return here.manual.phases ? &d_allocation->phases.values() : nullptr;
}

real_matrix combiner_control::phases(const changes& next) const
{
    const std::vector<double>* wanted = wanted_phases(next);
    std::vector<double> rounded = wanted ? *wanted : d_phases;
    d_network.round(rounded, states(next.allocation ? *next.allocation : *d_allocation));
    return { d_sizes.antennas, d_sizes.chains, std::move(rounded) };
}

bool combiner_control::apply(changes& here)
{
    bool changed = follow_bits(here);
    bool differs = false;
    if (here.allocation)
        d_allocation = here.allocation;
    const model::shifter_states& shifters = states(*d_allocation);
    if (const std::vector<double>* wanted = wanted_phases(here)) {
        d_phases = *wanted;
        const bool rounded = d_network.round(d_phases, shifters);
        if (rounded && d_log && wanted == &d_allocation->phases.values() &&
            !d_allocation->users.empty())
            d_log->warn_once(
                "phase_bits rounds the allocation's phases, so its weights and its "
                "prediction no longer fit; give the scheduler the same phase_bits, or "
                "connect csi to the beamformer");
        differs = rounded || here.manual.phases;
        changed = true;
    }
    if (differs)
        here.phases = d_phases;
    describe(here);

    if (here.ends_segment()) {
        changed |= !d_segment_phases.empty();
        d_segment_phases.clear();
        if (here.segment)
            d_segment_phases = here.segment->phases;
        d_network.round(d_segment_phases, shifters);
        changed |= !d_segment_phases.empty();
    }
    const wiring_kind wiring = d_allocation->wiring;
    if (changed && d_segment_phases.empty())
        d_network.set(
            d_phases, wiring, d_chain_is_on, shifters, d_allocation->amplitudes);
    else if (changed)
        d_network.set(d_segment_phases, wiring, d_chain_is_on, shifters);
    return differs;
}

void combiner_control::describe(changes& here) const
{
    here.front_end.reset(); // What lies before the antennas is part of the channel.
    const bool other_parts = here.allocation && !d_own_states.empty() &&
                             d_own_states != here.allocation->shifter_states;
    if (other_parts && d_log && !here.allocation->users.empty())
        d_log->warn_once("the allocation was made for other shifter_states than this "
                         "block's, so its weights and its prediction do not fit; give "
                         "the scheduler the same, or connect csi to the beamformer");
    if (other_parts || here.starts_unallocated)
        here.front_end = { d_phases, {}, {}, { d_own_states, {}, {} } };
}

bool combiner_control::follow_bits(const changes& here)
{
    if (here.manual.bits) // in a block that has the ADCs too
        d_bits = *here.manual.bits;
    else if (here.allocation || !here.bits.empty())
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
