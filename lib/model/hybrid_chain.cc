// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/hybrid_chain.h"

#include <algorithm>

namespace gr::aradc::model {

hybrid_chain::hybrid_chain(phase_network& network,
                           adc_bank& bank,
                           linear_filter& beamformer,
                           int threads)
    : d_network(network),
      d_bank(bank),
      d_beamformer(beamformer),
      d_chains(beamformer.inputs()),
      d_part_items(bank.part_items()),
      d_converted(threads, kernels::aligned_samples(d_part_items * d_chains)),
      d_pool(threads)
{
}

template <typename Value>
void hybrid_chain::combine_parts(const Value* in,
                                 std::ptrdiff_t in_width,
                                 std::complex<float>* piece,
                                 int first,
                                 int count)
{
    const int end = first + count, first_part = first / d_part_items;
    const int end_part = (end + d_part_items - 1) / d_part_items;
    d_energies.resize(std::max<std::size_t>(d_energies.size(), end_part * d_chains));
    d_pool.run(end_part - first_part, [&](int index, int thread) {
        const int part = first_part + index, start = part * d_part_items;
        const int from = std::max(start, first), to = std::min(start + d_part_items, end);
        d_network.combine(
            in + (from - first) * in_width, piece + from * d_chains, to - from, thread);
        if (to - start == d_part_items)
            d_bank.measure_part(
                piece + start * d_chains, d_part_items, &d_energies[part * d_chains]);
    });
}

void hybrid_chain::combine(const std::complex<float>* in,
                           std::complex<float>* piece,
                           int first,
                           int count)
{
    combine_parts(in, d_network.antennas(), piece, first, count);
}

void hybrid_chain::combine(const std::int16_t* in,
                           std::complex<float>* piece,
                           int first,
                           int count)
{
    combine_parts(in, std::ptrdiff_t(2) * d_network.antennas(), piece, first, count);
}

void hybrid_chain::measure_levels(const std::complex<float>* piece, int length)
{
    d_bank.measure_levels(piece, length, d_energies.data(), length / d_part_items);
}

void hybrid_chain::separate(const std::complex<float>* combined,
                            std::complex<float>* out,
                            int count)
{
    const std::ptrdiff_t streams = d_beamformer.outputs();
    d_pool.run((count + d_part_items - 1) / d_part_items, [&](int part, int thread) {
        const int first = part * d_part_items,
                  items = std::min(d_part_items, count - first);
        std::complex<float>* converted = d_converted[thread].data();
        d_bank.convert_part(combined + first * d_chains, converted, items, first, thread);
        d_beamformer.apply(converted, out + first * streams, items, thread);
    });
    d_bank.advance(count);
}

} // namespace gr::aradc::model
