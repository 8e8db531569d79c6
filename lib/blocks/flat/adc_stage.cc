// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/adc_stage.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "model/dbm.h"
#include "model/one_for_each.h"

#include <cmath>

namespace gr::aradc {
namespace {

//! A segment of more values than this gets a new gain part of the way.
constexpr int most_held_values = 1 << 23;

std::vector<int> checked_bits(const std::vector<int>& bits, int chains)
{
    for (const int depth : bits)
        in_range("bits", depth, 0, max_adc_bits);
    return one_for_each("bits", bits, chains);
}

//! Per chain, with NaN for automatic.
std::vector<float> rms_of(const std::vector<double>& level_dbm, int chains)
{
    std::vector<float> rms;
    for (const double level :
         one_for_each("level_dbm",
                      level_dbm.empty() ? std::vector<double>{ NAN } : level_dbm,
                      chains))
        rms.push_back(std::isnan(level)
                          ? NAN
                          : float(std::pow(10, checked_dbm("level_dbm", level) / 20)));
    return rms;
}

} // namespace

adc_stage::adc_stage(const block_sizes& sizes,
                     const std::vector<double>& level_dbm,
                     int window,
                     int seed,
                     bool remove_dc,
                     int threads)
    : stage(sizes),
      d_bank(sizes.chains, seed, threads),
      d_chains(sizes.chains),
      d_window(in_range("window", window, 1, most_held_values / d_chains)),
      d_bits(d_chains, 3),
      d_next_rms(rms_of(level_dbm, d_chains))
{
    if (remove_dc)
        d_dc.emplace(d_chains);
}

void adc_stage::start_with(const std::vector<int>& bits, quantizer_kind quantizer)
{
    d_bits = checked_bits(bits, d_chains);
    d_quantizer = quantizer;
}

void adc_stage::set_bits(const std::vector<int>& bits)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_bits = checked_bits(bits, d_chains);
    d_bits_were_set = d_stale = true;
}

void adc_stage::set_quantizer(quantizer_kind quantizer)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_quantizer = quantizer;
    d_stale = true;
}

void adc_stage::set_level_dbm(const std::vector<double>& level_dbm)
{
    const gr::thread::scoped_lock lock(d_setlock);
    d_next_rms = rms_of(level_dbm, d_chains);
}

std::vector<int> adc_stage::bits()
{
    const gr::thread::scoped_lock lock(d_setlock);
    return d_bits;
}

std::vector<double> adc_stage::level_dbm()
{
    const gr::thread::scoped_lock lock(d_setlock);
    std::vector<double> levels;
    for (const float rms : d_bank.levels())
        levels.push_back(20 * std::log10(double(rms)));
    return levels;
}

std::vector<std::uint64_t> adc_stage::clipped()
{
    const gr::thread::scoped_lock lock(d_setlock);
    return d_bank.clipped();
}

bool adc_stage::start()
{
    // stop() and unlock() both empty the buffers, so the rest of this piece is gone.
    d_held = d_ready = d_segment_left = d_waiting = 0;
    return true;
}

void adc_stage::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    if (d_held > 0)
        required[0] = d_ready > 0 || input_ended(0) ? 0 : 1;
    else
        required[0] = d_waiting > 0 && !input_ended(0, d_waiting) ? d_waiting + 1 : 1;
}

int adc_stage::general_work(int noutput_items,
                            gr_vector_int& ninput_items,
                            gr_vector_const_void_star& input_items,
                            gr_vector_void_star& output_items)
{
    const gr::thread::scoped_lock lock(d_setlock);
    const auto* in = static_cast<const char*>(input_items[0]);
    auto* out = static_cast<gr_complex*>(output_items[0]);
    const std::ptrdiff_t in_bytes = input_signature()->sizeof_stream_item(0);
    const std::size_t out_width = output_signature()->sizeof_stream_item(0) / sizeof *out;
    const std::uint64_t first = nitems_read(0);

    // Each return wakes both neighbours, which can cost more than a whole piece.
    int done = 0;
    while (done < noutput_items) {
        const int used = int(nitems_read(0) - first);
        if (used == ninput_items[0] && d_held == 0)
            break;
        const int count = put_out(in + used * in_bytes,
                                  ninput_items[0] - used,
                                  out + done * out_width,
                                  noutput_items - done);
        if (count == 0)
            break;
        produce(0, count);
        done += count;
    }
    return WORK_CALLED_PRODUCE;
}

int adc_stage::put_out(const void* in, int available, gr_complex* out, int space)
{
    if (d_ready == 0)
        gather(in, available, space);
    int count = std::min(space, d_ready);
    if (count == 0)
        return 0;
    if (d_held == 0) {
        count = find_run(std::min(count, available)).length;
        forward_tags(count, nitems_written(0));
        convert(
            d_without_dc ? d_without_dc : static_cast<const gr_complex*>(in), out, count);
        consume_each(count);
    } else {
        const gr_complex* next = d_piece.data() + (d_held - d_ready) * d_chains;
        convert(d_without_dc ? d_without_dc : next, out, count);
        if (count == d_ready)
            d_held = 0;
    }
    d_ready -= count;
    if (d_without_dc)
        d_without_dc += std::ptrdiff_t(count) * d_chains;
    return count;
}

void adc_stage::gather(const void* in, int available, int space)
{
    const run next = find_run(available);
    if (d_held > 0 && (next.starts_with_switch || (available == 0 && input_ended(0))))
        return close(d_piece.data(), d_held);
    if (d_held == 0 && std::exchange(d_waiting, 0) == 0)
        apply_changes();

    const int missing =
        d_automatic ? piece_length() - d_held : std::min(piece_length(), space);
    const int count = std::min(next.length, missing);
    const bool completes = !d_automatic || count == missing || next.ends_at_switch ||
                           input_ended(0, available);
    if (d_held == 0 && d_sizes.antennas == 0) {
        if (completes)
            return close(static_cast<const gr_complex*>(in), count);
        if (missing <= input_capacity() / 2) {
            d_waiting = available;
            return;
        }
    }
    forward_tags(count, nitems_written(0) + d_held);
    d_piece.reserve(std::size_t(d_held + count) * d_chains);
    hold(in, d_piece.data(), d_held, count);
    d_held += count;
    consume_each(count);
    if (completes)
        close(d_piece.data(), d_held);
}

void adc_stage::hold(const void* in, gr_complex* piece, int first, int count)
{
    std::copy_n(
        static_cast<const gr_complex*>(in), count * d_chains, piece + first * d_chains);
}

void adc_stage::measure_levels(const gr_complex* piece, int length)
{
    d_bank.measure_levels(piece, length);
}

void adc_stage::convert(const gr_complex* in, gr_complex* out, int count)
{
    d_bank.convert(in, out, count);
}

int adc_stage::piece_length() const
{
    const int most = most_held_values / d_chains;
    if (d_segment_left > 0)
        return std::min(d_segment_left, most);
    return d_open_ended ? most : d_window;
}

void adc_stage::close(const gr_complex* piece, int length)
{
    if (d_automatic)
        measure_levels(piece, length);
    d_without_dc = d_dc ? d_dc->cancel(piece, length, d_bank.levels()) : nullptr;
    if (d_without_dc)
        d_bank.measure_levels(d_without_dc, length);
    for (int chain = 0; chain < d_chains; ++chain)
        if (std::isnan(d_rms[chain]))
            d_rms[chain] = d_bank.levels()[chain];
    d_bank.set_levels(d_rms);
    d_segment_left = std::max(0, d_segment_left - length);
    d_ready = length;
}

void adc_stage::apply(changes& here)
{
    if (here.allocation) {
        d_quantizer = here.allocation->quantizer;
        d_distortion = here.allocation->distortion;
        if (d_dc && (!d_dc_allocation || d_dc_allocation->phases.values() !=
                                             here.allocation->phases.values()))
            d_dc->forget_allocation();
        d_dc_allocation = here.allocation;
    }
    if (here.allocation || !here.bits.empty()) {
        d_bits = here.bits.empty() ? here.allocation->bits : here.bits;
        d_bits_were_set = false;
        d_stale = true;
    }
    if (std::exchange(d_bits_were_set, false)) {
        write_tag(keys::bits, fields::encode(d_bits));
        here.bits = d_bits;
    }

    if (here.ends_segment()) {
        segment part = std::move(here.segment).value_or(segment());
        d_stale |= part.bits != d_segment_bits;
        d_segment_bits = std::move(part.bits);
        if (d_dc)
            d_dc->select(part.phases);
        d_segment_left = part.length;
        d_open_ended = part.length == 0;
    }
    if (std::exchange(d_stale, false))
        d_bank.configure(
            d_segment_bits.empty() ? d_bits : d_segment_bits, d_quantizer, d_distortion);

    d_rms = d_next_rms;
    d_automatic = d_dc || std::any_of(d_rms.begin(), d_rms.end(), [](float rms) {
                      return std::isnan(rms);
                  });
}

} // namespace gr::aradc
