// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/flat/adc_stage.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/base/buffers.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"

namespace gr::aradc {

adc_stage::adc_stage(const block_sizes& sizes, const adc_arguments& given, int threads)
    : controlled_stage(sizes),
      d_adcs(sizes.chains,
             given.level_dbm,
             given.seed,
             given.remove_dc,
             threads,
             given.causal_gain,
             given.converters,
             &d_log),
      d_chains(sizes.chains),
      d_window_length(in_range("window", given.window, 1, d_adcs.longest_window())),
      d_bursts(given.length_tag, d_log)
{
    d_manual = d_adcs.start_with(given.bits, given.quantizer);
}

void adc_stage::set_bits(const std::vector<int>& bits)
{
    set(&manual_settings::bits, bits);
}

void adc_stage::set_quantizer(quantizer_kind quantizer)
{
    set(&manual_settings::quantizer, quantizer);
}

void adc_stage::set_level_dbm(const std::vector<double>& level_dbm)
{
    set(&manual_settings::level_dbm, level_dbm);
}

void adc_stage::read(const fields::reader& message, manual_settings& out) const
{
    message.optional("bits", out.bits);
    message.optional("quantizer", out.quantizer);
    message.optional("level_dbm", out.level_dbm);
}

void adc_stage::accept(manual_settings& given) { d_adcs.accept(given); }

std::vector<int> adc_stage::bits()
{
    const gr::thread::scoped_lock lock(d_setlock);
    return d_adcs.bits(upcoming());
}

quantizer_kind adc_stage::quantizer()
{
    const gr::thread::scoped_lock lock(d_setlock);
    return d_adcs.quantizer(upcoming());
}

std::vector<double> adc_stage::level_dbm()
{
    const gr::thread::scoped_lock lock(d_setlock);
    return d_adcs.level_dbm();
}

std::vector<std::uint64_t> adc_stage::clipped()
{
    const gr::thread::scoped_lock lock(d_setlock);
    return d_adcs.bank().clipped();
}

double adc_stage::adc_power_w()
{
    const gr::thread::scoped_lock lock(d_setlock);
    return d_adcs.power_w(upcoming());
}

bool adc_stage::start()
{
    // stop() and unlock() both empty the buffers, so the rest of this window is gone.
    d_held = d_ready = d_segment_left = d_waiting = 0;
    d_bursts.restart();
    return true;
}

void adc_stage::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    if (d_held > 0)
        required[0] = d_ready > 0 || input_ended(*this, 0) ? 0 : 1;
    else
        required[0] =
            d_waiting > 0 && !input_ended(*this, 0, d_waiting) ? d_waiting + 1 : 1;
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

    // Each return wakes both neighbours, which can cost more than a whole window.
    int done = 0;
    const int most = most_per_call(*this);
    while (done < noutput_items) {
        const int used = int(nitems_read(0) - first);
        if ((used == ninput_items[0] && d_held == 0) || (used >= most && d_ready == 0))
            break;
        const int count = put_out(in + used * in_bytes,
                                  std::min(ninput_items[0] - used, most),
                                  out + done * out_width,
                                  noutput_items - done);
        if (count == 0)
            break;
        produce(0, count);
        done += count;
    }
    keep_working(*this);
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
        convert(static_cast<const gr_complex*>(in), out, count);
        consume_each(count);
    } else {
        convert(d_window.data() + (d_held - d_ready) * d_chains, out, count);
        if (count == d_ready && !d_adcs.looks_back())
            d_held = 0;
    }
    d_ready -= count;
    return count;
}

void adc_stage::gather(const void* in, int available, int space)
{
    const run next = find_run(available);
    d_bursts.read(found_tags(), nitems_read(0), available);
    if (d_held > 0 && (next.starts_with_switch || missing() == 0 ||
                       (has_fixed_windows() && d_bursts.is_at_edge()) ||
                       (available == 0 && input_ended(*this, 0)))) {
        close(d_window.data(), d_held);
        if (d_ready > 0)
            return;
    }
    if (available == 0)
        return;
    if (d_held == 0 && std::exchange(d_waiting, 0) == 0)
        apply_changes();

    if (d_adcs.looks_back()) {
        if (d_held == 0)
            d_adcs.set_gains(nullptr);
        d_ready = std::min({ next.length, missing(), space });
        return take(in, d_ready, nitems_written(0));
    }
    const int wanted = d_adcs.looks_ahead() ? missing() : std::min(missing(), space);
    const int count = std::min(next.length, wanted);
    const bool completes = !d_adcs.looks_ahead() || count == wanted ||
                           next.ends_at_switch || input_ended(*this, 0, available);
    if (d_held == 0 && d_sizes.antennas == 0) {
        if (completes)
            return close(static_cast<const gr_complex*>(in), count);
        if (wanted <= most_per_call(*this)) {
            d_waiting = available;
            return;
        }
    }
    take(in, count, nitems_written(0) + d_held);
    if (completes)
        close(d_window.data(), d_held);
}

void adc_stage::take(const void* in, int count, std::uint64_t output_offset)
{
    forward_tags(count, output_offset);
    d_window.reserve(std::size_t(d_held + count) * d_chains);
    hold(in, d_window.data(), d_held, count);
    d_held += count;
    consume_each(count);
}

void adc_stage::hold(const void* in, gr_complex* window, int first, int count)
{
    std::copy_n(
        static_cast<const gr_complex*>(in), count * d_chains, window + first * d_chains);
}

const model::moments& adc_stage::measure(const gr_complex* window, int length)
{
    return d_adcs.bank().measure(window, length);
}

void adc_stage::convert(const gr_complex* in, gr_complex* out, int count)
{
    d_adcs.bank().convert(in, out, count);
}

int adc_stage::missing() const
{
    if (has_fixed_windows())
        return d_bursts.to_next_edge(d_window_length - d_held);
    const int most = d_adcs.longest_window();
    return (d_open_ended ? most : std::min(d_segment_left, most)) - d_held;
}

void adc_stage::close(const gr_complex* window, int length)
{
    const bool measures = d_adcs.looks_ahead() || d_adcs.looks_back();
    d_adcs.set_gains(measures ? &measure(window, length) : nullptr);
    d_segment_left = std::max(0, d_segment_left - length);
    if (d_adcs.looks_back())
        d_held = 0;
    else
        d_ready = length;
}

void adc_stage::apply(changes& here)
{
    d_adcs.apply(here);
    if (here.manual.bits)
        write_tag(keys::bits, fields::encode(here.bits));
    if (here.ends_segment()) {
        d_segment_left = here.segment ? here.segment->length : 0;
        d_open_ended = d_segment_left == 0;
    }
}

} // namespace gr::aradc
