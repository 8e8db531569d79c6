// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/slot_digitizer.h"

#include <gnuradio/aradc/limits.h>

namespace gr::aradc {

slot_digitizer::slot_digitizer(const ofdm_frame& frame,
                               const slot_framer_settings& settings)
    : d_chains(frame.chains()),
      d_combiner({ frame.antennas(), frame.chains() },
                 0,
                 in_range("threads", settings.threads, 1, kernels::max_threads),
                 true),
      d_adcs(frame.chains(), {}, settings.seed, settings.remove_dc, settings.threads),
      d_chain(d_combiner.filter(),
              d_adcs.bank(),
              nullptr,
              settings.input_type == sample_format::sc16,
              settings.threads),
      d_zeros(frame.antennas())
{
}

void slot_digitizer::begin_slot(allocation_ptr given, std::deque<segment> segments)
{
    d_segments = std::move(segments);
    apply_segment(std::move(given));
}

void slot_digitizer::restart()
{
    d_held = d_ready = 0;
    d_chain.restart();
}

void slot_digitizer::apply_segment(allocation_ptr given)
{
    changes here;
    here.allocation = std::move(given);
    here.segment = d_segments.front();
    d_combiner.apply(here);
    d_adcs.apply(here);
}

int slot_digitizer::room() const
{
    return std::min(d_segments.front().length, d_adcs.longest_window()) - d_held;
}

void slot_digitizer::take(const void* in, int count)
{
    d_window.reserve((d_held + room()) * d_chains);
    if (in)
        d_chain.combine(in, d_window.data(), d_held, count, true);
    else
        for (int item = d_held; item < d_held + count; ++item)
            d_chain.combine(d_zeros.data(), d_window.data(), item, 1, true);
    d_held += count;
    if (room() == 0)
        close();
}

void slot_digitizer::close()
{
    d_adcs.set_gains(&d_chain.measure(d_held));
    d_ready = d_held;
}

int slot_digitizer::give(gr_complex* out, int space)
{
    const int count = std::min(space, d_ready);
    d_chain.separate(d_window.data() + (d_held - d_ready) * d_chains, out, count);
    d_ready -= count;
    if (d_ready == 0 && (d_segments.front().length -= std::exchange(d_held, 0)) == 0) {
        d_segments.pop_front();
        if (!d_segments.empty())
            apply_segment(nullptr);
    }
    return count;
}

} // namespace gr::aradc
