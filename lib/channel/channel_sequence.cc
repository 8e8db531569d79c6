// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_sequence.h"

#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <limits>

namespace gr::aradc::channel {

channel_sequence::channel_sequence(int antennas,
                                   int candidates,
                                   const fading_settings& settings,
                                   std::vector<complex_matrix> given)
    : d_antennas(antennas),
      d_candidates(candidates),
      d_settings(settings),
      d_cell(antennas, candidates, settings.seed, settings)
{
    d_cell.drop(
        in_range("first_drop", settings.first_drop, 0, std::numeric_limits<int>::max()));
    d_channel = d_cell.channel();
    in_range(
        "slots_per_drop", settings.slots_per_drop, 1, std::numeric_limits<int>::max());
    in_range("slot_ms", settings.slot_ms, 0.0, 1e6);
    set_given(std::move(given));
}

void channel_sequence::set_given(std::vector<complex_matrix> given)
{
    for (const complex_matrix& channel : given) {
        if (channel.rows() != d_antennas || channel.cols() != d_candidates)
            throw std::invalid_argument(
                "a channel must be antennas x candidates, " + std::to_string(d_antennas) +
                " x " + std::to_string(d_candidates) + ", not " +
                std::to_string(channel.rows()) + " x " + std::to_string(channel.cols()));
        for (const std::complex<double> value : channel.values())
            if (!(std::norm(value) <= std::numeric_limits<float>::max()))
                throw std::invalid_argument("a channel must be finite");
    }
    d_given = std::move(given);
}

const complex_matrix& channel_sequence::at(std::uint64_t slot)
{
    const std::uint64_t drop = slot / d_settings.slots_per_drop;
    if (!d_given.empty())
        return d_given[drop % d_given.size()];
    if (d_settings.fading == fading_kind::drops && drop != d_step) {
        d_cell.drop(d_settings.first_drop + drop);
        d_step = drop;
    } else if (d_settings.fading == fading_kind::moving && slot > d_step) {
        // A stray slot number may ask for more than the cell takes.
        d_cell.advance(std::min(double(slot - d_step) * d_settings.slot_ms / 1000, 1e9));
        d_step = slot;
    } else {
        return d_channel;
    }
    return d_channel = d_cell.channel();
}

real_matrix channel_sequence::positions() const
{
    return d_given.empty() ? d_cell.positions() : real_matrix(0, 2);
}

} // namespace gr::aradc::channel
