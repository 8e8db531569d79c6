// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio/beam_encoder.h"

#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <numeric>

namespace gr::aradc {
namespace {

constexpr std::uint32_t clock_line = 1;
constexpr std::uint32_t latch_line = 2;
constexpr int first_data_line = 2;

int bits_of(std::uint64_t value)
{
    int bits = 1;
    while (value >>= 1)
        ++bits;
    return bits;
}

} // namespace

beam_encoder::beam_encoder(beam_switching settings, int chains)
    : d_settings(std::move(settings)),
      d_chains(chains),
      d_index_bits(bits_of(in_range("beams", d_settings.beams, 1, 4096) - 1))
{
    in_range("pulse_ns", d_settings.pulse_ns, 5.0, 1e6);
    std::vector<std::uint64_t>& words = d_settings.words;
    if (d_settings.kind != switching_kind::serial &&
        (!words.empty() || d_settings.word_bits))
        throw std::invalid_argument("words and word_bits belong to serial switching");
    if (words.empty()) {
        words.resize(d_settings.beams);
        std::iota(words.begin(), words.end(), 0);
    }
    if (int(words.size()) != d_settings.beams)
        throw std::invalid_argument("words must hold one for each of the " +
                                    std::to_string(d_settings.beams) + " beams");
    const int needed = bits_of(*std::max_element(words.begin(), words.end()));
    d_settings.word_bits = d_settings.word_bits
                               ? in_range("word_bits", d_settings.word_bits, needed, 64)
                               : needed;
}

int beam_encoder::lines() const
{
    if (d_settings.kind == switching_kind::serial)
        return first_data_line + d_chains;
    return d_chains * (d_settings.kind == switching_kind::steps ? 2 : d_index_bits);
}

std::vector<beam_encoder::write> beam_encoder::encode(const std::vector<int>& beams)
{
    std::vector<std::uint32_t> levels{ 0 };
    int early = 0; // how many levels come before the time of the switch
    if (d_settings.kind == switching_kind::steps) {
        levels = step_levels(beams);
    } else if (d_settings.kind == switching_kind::serial) {
        levels = serial_levels(beams);
        early = 2 * d_settings.word_bits;
    } else {
        for (int chain = 0; chain < d_chains; ++chain)
            levels[0] |= std::uint32_t(beams[chain]) << (chain * d_index_bits);
    }
    std::vector<write> writes;
    writes.reserve(levels.size());
    for (const std::uint32_t lines : levels)
        writes.push_back(
            { (int(writes.size()) - early) * d_settings.pulse_ns / 1e9, lines });
    return writes;
}

std::vector<std::uint32_t> beam_encoder::step_levels(const std::vector<int>& beams)
{
    d_current.resize(d_chains,
                     d_settings.beams); // Unknown: past every beam, so it is reset.
    std::vector<std::uint32_t> levels;
    while (d_current != beams) {
        std::uint32_t pulses = 0;
        for (int chain = 0; chain < d_chains; ++chain) {
            if (d_current[chain] > beams[chain]) {
                pulses |= 2U << (2 * chain);
                d_current[chain] = 0;
            } else if (d_current[chain] < beams[chain]) {
                pulses |= 1U << (2 * chain);
                ++d_current[chain];
            }
        }
        levels.insert(levels.end(), { pulses, 0 });
    }
    levels.resize(std::max<std::size_t>(levels.size(), 1));
    return levels;
}

std::vector<std::uint32_t>
beam_encoder::serial_levels(const std::vector<int>& beams) const
{
    std::vector<std::uint32_t> levels;
    for (int bit = d_settings.word_bits - 1; bit >= 0; --bit) {
        std::uint32_t data = 0;
        for (int chain = 0; chain < d_chains; ++chain)
            data |= std::uint32_t(d_settings.words[beams[chain]] >> bit & 1)
                    << (first_data_line + chain);
        levels.insert(levels.end(), { data, data | clock_line });
    }
    levels.insert(levels.end(), { latch_line, 0 });
    return levels;
}

} // namespace gr::aradc
