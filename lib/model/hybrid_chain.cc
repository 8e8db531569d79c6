// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/hybrid_chain.h"

#include <algorithm>
#include <cmath>

namespace gr::aradc::model {
namespace {

//! After a piece in which integers lost time, so many times its length goes in floats.
constexpr int pieces_until_retry = 16;

//! By chance, a chain's error in one part may be so many times what is expected.
constexpr double error_margin = 1.5;

} // namespace

hybrid_chain::hybrid_chain(linear_filter& combiner,
                           adc_bank& bank,
                           linear_filter* beamformer,
                           bool sc16,
                           int threads)
    : d_combiner(combiner),
      d_bank(bank),
      d_beamformer(beamformer),
      d_sc16(sc16),
      d_item_bytes(std::ptrdiff_t(sc16 ? 4 : 8) * combiner.inputs()),
      d_chains(combiner.outputs()),
      d_part_items(bank.part_items()),
      d_begun_part(combiner.can_approximate() ? d_part_items * d_item_bytes : 0),
      d_converted(threads, kernels::aligned_samples(d_part_items * d_chains)),
      d_pool(threads)
{
}

void hybrid_chain::combine(
    const void* in, std::complex<float>* piece, int first, int count, bool measured)
{
    d_piece = piece;
    if (first == 0) {
        d_tries_integers = measured && d_combiner.can_approximate() && d_float_items == 0;
        d_repeated = 0;
    }
    while (int(d_parts.size()) * d_part_items < first + count)
        d_parts.emplace_back(d_chains);
    if (d_tries_integers)
        combine_whole_parts(static_cast<const char*>(in), first, count);
    else
        combine_in_floats(static_cast<const char*>(in), first, count);
}

void hybrid_chain::combine_in_floats(const char* in, int first, int count)
{
    const int end = first + count, first_part = first / d_part_items;
    const int end_part = (end + d_part_items - 1) / d_part_items;
    d_pool.run(end_part - first_part, [&](int index, int thread) {
        const int part = first_part + index, start = part * d_part_items;
        const int from = std::max(start, first), to = std::min(start + d_part_items, end);
        multiply_floats(in + (from - first) * d_item_bytes, from, to - from, thread);
        if (to - start == d_part_items)
            measure_part(part, d_part_items);
    });
}

void hybrid_chain::combine_whole_parts(const char* in, int first, int count)
{
    const auto keep = [&](int from, int to) {
        std::copy(in + (from - first) * d_item_bytes,
                  in + (to - first) * d_item_bytes,
                  d_begun_part.data() + from % d_part_items * d_item_bytes);
    };
    const int end = first + count, first_part = first / d_part_items;
    const int parts = end / d_part_items - first_part;
    if (parts == 0)
        return keep(first, end);
    if (first % d_part_items)
        keep(first, (first_part + 1) * d_part_items);
    d_pool.run(parts, [&](int index, int thread) {
        const int part = first_part + index, skipped = part * d_part_items - first;
        try_integers(skipped < 0 ? d_begun_part.data() : in + skipped * d_item_bytes,
                     part,
                     d_part_items,
                     thread);
    });
    keep(end - end % d_part_items, end);
}

void hybrid_chain::try_integers(const char* in, int part, int items, int thread)
{
    const int first = part * d_part_items;
    std::complex<float>* out = d_piece + first * d_chains;
    const double error =
        d_sc16
            ? d_combiner.approximate(
                  reinterpret_cast<const std::int16_t*>(in), out, items, thread)
            : d_combiner.approximate(
                  reinterpret_cast<const std::complex<float>*>(in), out, items, thread);
    measure_part(part, items);
    if (std::isfinite(error) &&
        error_margin * error <= d_bank.negligible_error(d_parts[part]))
        return;
    multiply_floats(in, first, items, thread);
    measure_part(part, items);
    d_repeated += items;
}

void hybrid_chain::multiply_floats(const char* in, int first, int count, int thread)
{
    std::complex<float>* out = d_piece + first * d_chains;
    if (d_sc16)
        d_combiner.apply(reinterpret_cast<const std::int16_t*>(in), out, count, thread);
    else
        d_combiner.apply(
            reinterpret_cast<const std::complex<float>*>(in), out, count, thread);
}

void hybrid_chain::measure_part(int part, int items)
{
    d_parts[part].clear();
    d_parts[part].add(d_piece + part * d_chains * d_part_items, items);
}

const moments& hybrid_chain::measure(int length)
{
    int parts = length / d_part_items;
    if (d_tries_integers && length % d_part_items)
        try_integers(d_begun_part.data(), parts++, length % d_part_items, 0);

    // Integers save about a third at best, so they lose if more than that is taken twice.
    d_float_items = d_repeated > length / 3
                        ? std::int64_t(pieces_until_retry) * length
                        : std::max<std::int64_t>(d_float_items - length, 0);
    return d_bank.measure(d_piece, length, d_parts.data(), parts);
}

void hybrid_chain::separate(const std::complex<float>* combined,
                            std::complex<float>* out,
                            int count)
{
    const std::ptrdiff_t width = d_beamformer ? d_beamformer->outputs() : d_chains;
    d_pool.run((count + d_part_items - 1) / d_part_items, [&](int part, int thread) {
        const int first = part * d_part_items,
                  items = std::min(d_part_items, count - first);
        std::complex<float>* result = out + first * width;
        std::complex<float>* converted =
            d_beamformer ? d_converted[thread].data() : result;
        d_bank.convert_part(combined + first * d_chains, converted, items, first, thread);
        if (d_beamformer)
            d_beamformer->apply(converted, result, items, thread);
    });
    d_bank.advance(count);
}

} // namespace gr::aradc::model
