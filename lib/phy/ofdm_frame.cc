// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/ofdm_frame.h>

#include <algorithm>
#include <bitset>
#include <cmath>
#include <numeric>

namespace gr::aradc {
namespace {

constexpr int max_slot_length = 1 << 20;
constexpr int max_sounding_symbols = 1024;
constexpr int least_pilots_per_user = 4;
constexpr double overhead_budget = 0.2;

int groups_of(int total, int each) { return (total + each - 1) / each; }

//! The fewest symbols in which all users get their pilots; two show a carrier offset.
int least_symbols(int users, int subcarriers)
{
    return std::max(2, groups_of(least_pilots_per_user * users, subcarriers));
}

int automatic_sounding_symbols(const ofdm_settings& given, int candidates, int beam_sets)
{
    const double spare =
        given.sounding_period * (overhead_budget * given.slot_symbols -
                                 ofdm_frame::head_symbols - given.pilot_symbols);
    const int affordable =
        std::min(int(spare + 1e-9), given.slot_symbols / 2) / beam_sets;
    // Beyond two pilots per candidate and tap of the prefix, more add only energy.
    const int ample =
        std::max(8, groups_of(2 * given.prefix * candidates, given.subcarriers));
    return std::max(std::min({ affordable, ample, max_sounding_symbols }),
                    least_symbols(candidates, given.subcarriers));
}

void check_codebook(const ofdm_settings& given, int antennas, int chains)
{
    if (given.wiring != wiring_kind::subarray || antennas % chains != 0)
        throw std::invalid_argument("a codebook needs subarray wiring, with the same "
                                    "number of antennas on each chain");
    const std::size_t elements = antennas / chains;
    if (given.codebook.size() % elements != 0 ||
        given.codebook.size() / elements > ofdm_frame::max_codebook_beams)
        throw std::invalid_argument(
            "codebook must hold up to " + std::to_string(ofdm_frame::max_codebook_beams) +
            " beams of " + std::to_string(elements) + " phases, not " +
            std::to_string(given.codebook.size()) + " phases");
    for (const double phase : given.codebook)
        if (!std::isfinite(phase))
            throw std::invalid_argument("codebook must be finite");
}

std::string gibibytes(double bytes)
{
    return std::to_string(std::llround(std::ceil(bytes / (1 << 30)))) + " GiB";
}

} // namespace

ofdm_frame::ofdm_frame(
    int antennas, int chains, int candidates, int streams, const ofdm_settings& settings)
    : d_antennas(in_range("antennas", antennas, 1, max_antennas)),
      d_chains(in_range("chains", chains, 1, max_chains)),
      d_candidates(in_range("candidates", candidates, 1, max_candidates)),
      d_streams(in_range("streams", streams, 1, chains)),
      d_settings(settings)
{
    ofdm_settings& own = d_settings;
    in_range("fft_size", own.fft_size, 32, 4096);
    in_range("prefix", own.prefix, 2, std::min(own.fft_size / 2, 512));
    if (own.subcarriers == 0)
        own.subcarriers = own.fft_size * 7 / 16 * 2;
    in_range("subcarriers", own.subcarriers, own.fft_size / 2, own.fft_size - 1);
    in_range("slot_symbols", own.slot_symbols, 8, max_slot_length / symbol_length());
    in_range(
        "pilot_symbols", own.pilot_symbols, least_symbols(streams, own.subcarriers), 256);
    in_range("sounding_period", own.sounding_period, 1, 100000);
    if (!own.codebook.empty())
        check_codebook(own, antennas, chains);
    if (own.sounding_symbols == 0)
        own.sounding_symbols = automatic_sounding_symbols(own, candidates, beam_sets());
    in_range("sounding_symbols",
             own.sounding_symbols,
             least_symbols(candidates, own.subcarriers),
             max_sounding_symbols);
    in_range("phase_bits", own.phase_bits, 0, max_phase_bits);
    if (own.sounding_bits.size() > 1 && int(own.sounding_bits.size()) != chains)
        throw std::invalid_argument(
            "sounding_bits must hold one depth, or one per chain (" +
            std::to_string(chains) + ")");
    for (const int bits : own.sounding_bits)
        in_range("sounding_bits", bits, 0, max_adc_bits);
    if (!own.sounding_bits.empty() &&
        *std::max_element(own.sounding_bits.begin(), own.sounding_bits.end()) == 0)
        throw std::invalid_argument("sounding_bits must leave some chain on");

    const int needed = body_start(0) + own.pilot_symbols + 1;
    if (own.slot_symbols < needed)
        throw std::invalid_argument("slot_symbols must be at least " +
                                    std::to_string(needed) + " to hold " +
                                    std::to_string(beam_sets()) + " beam sets of " +
                                    std::to_string(own.sounding_symbols) +
                                    " symbols, the pilots and some data, not " +
                                    std::to_string(own.slot_symbols));
    if (memory() > max_memory)
        throw std::invalid_argument(
            "a link with this frame would take " + gibibytes(memory()) +
            " of memory, and the limit is " + gibibytes(max_memory) +
            ": use fewer slot_symbols, candidates, antennas, chains or streams, or a "
            "smaller fft_size");
}

int ofdm_frame::beam_sets() const
{
    return d_settings.codebook.empty()
               ? groups_of(d_antennas, d_chains)
               : int(d_settings.codebook.size()) / (d_antennas / d_chains);
}

double ofdm_frame::memory() const
{
    const ofdm_settings& own = d_settings;
    const double antennas = d_antennas;
    const double chains = d_chains;
    const double candidates = d_candidates;
    const double streams = d_streams;
    const double beams = beam_sets() * chains;
    const double sounding = double(own.sounding_symbols) * own.subcarriers;
    const double pilots = double(own.pilot_symbols) * own.subcarriers;
    const double taps = 2 * own.prefix + 5;

    // In samples of 8 bytes. The transmitter holds a slot of every candidate and its
    // data, the ADCs and the receiver one of every chain, and the receiver and a decoder
    // its data.
    const double slots = slot_length() * (candidates + 2 * chains + 3 * streams);
    const double buffers =
        1024 * (candidates + 2 * antennas + 2 * chains + streams) + (1 << 21);
    const double estimators =
        4 * (beams * sounding + chains * pilots) + 32 * beams * candidates +
        3 * std::min((sounding + pilots) * taps, 1e4 * (candidates + streams)) +
        12 * antennas * (beams + antennas);
    const double weights =
        own.subcarriers * (streams * (3 * chains + streams) + 8 * chains);
    // The channel at 16 frequencies in double precision, as made, sent and received.
    const double reports = 100 * antennas * candidates;
    return 8 * (slots + buffers + estimators + weights + reports);
}

std::vector<int> ofdm_frame::frequencies() const
{
    std::vector<int> all(d_settings.subcarriers);
    const int below = d_settings.subcarriers / 2;
    for (int i = 0; i < d_settings.subcarriers; ++i)
        all[i] = i < below ? i - below : i - below + 1;
    return all;
}

real_matrix ofdm_frame::sounding_phases(int beam_set) const
{
    in_range("beam_set", beam_set, 0, beam_sets() - 1);
    real_matrix phases(d_antennas, d_chains);
    if (!d_settings.codebook.empty()) {
        const int elements = d_antennas / d_chains;
        for (int antenna = 0; antenna < d_antennas; ++antenna)
            std::fill_n(&phases(antenna, 0),
                        d_chains,
                        d_settings.codebook[beam_set * elements + antenna % elements]);
        return phases;
    }

    // A subarray has at most beam_sets() antennas, and steps through a DFT of its own.
    const bool full = d_settings.wiring == wiring_kind::full;
    const int beams = full ? beam_sets() * d_chains : beam_sets();
    const int levels = 1 << d_settings.phase_bits;

    for (int antenna = 0; antenna < d_antennas; ++antenna)
        for (int chain = 0; chain < d_chains; ++chain) {
            const int beam = full ? chain * beam_sets() + beam_set : beam_set;
            double cycles = double(antenna * beam % beams) / beams;
            // Rounded to signs, some DFT beams would be the same beam. Walsh functions
            // stay apart.
            if (d_settings.phase_bits == 1)
                cycles = double(std::bitset<16>(antenna % beams & beam).count() % 2) / 2;
            else if (d_settings.phase_bits > 1)
                cycles = double(std::lround(cycles * levels) % levels) / levels;
            phases(antenna, chain) = 2 * M_PI * cycles;
        }
    return phases;
}

std::vector<int> ofdm_frame::sounding_bits(const std::vector<int>& bits) const
{
    if (int(d_settings.sounding_bits.size()) == d_chains)
        return d_settings.sounding_bits;
    const int total = d_settings.sounding_bits.empty()
                          ? std::accumulate(bits.begin(), bits.end(), 0)
                          : d_settings.sounding_bits[0] * d_chains;
    std::vector<int> even(d_chains);
    for (int chain = 0; chain < d_chains; ++chain)
        even[chain] = std::max(1, (total + chain) / d_chains);
    return even;
}

std::vector<frame_segment> ofdm_frame::segments(std::uint64_t slot) const
{
    std::vector<frame_segment> all;
    int start = 0;
    const auto add = [&](segment_kind kind, int end, int beam_set) {
        all.push_back({ kind, start, end - start, beam_set });
        start = end;
    };
    // The quiet segment keeps a prefix clear of its neighbours: one sample of theirs
    // would set the ADC's gain far above the noise.
    const int preamble_end = preamble_symbols * symbol_length();
    add(segment_kind::preamble, preamble_end + d_settings.prefix, -1);
    add(segment_kind::quiet,
        std::max(preamble_end + d_settings.fft_size, start + d_settings.fft_size / 4),
        -1);
    for (int set = 0; sounds(slot) && set < beam_sets(); ++set)
        add(segment_kind::sounding,
            (head_symbols + (set + 1) * d_settings.sounding_symbols) * symbol_length(),
            set);
    add(segment_kind::data, slot_length(), -1);
    return all;
}

int ofdm_frame::body_start(std::uint64_t slot) const
{
    return head_symbols + (sounds(slot) ? beam_sets() * d_settings.sounding_symbols : 0);
}

std::vector<int> ofdm_frame::pilot_positions(std::uint64_t slot) const
{
    const int count = d_settings.pilot_symbols;
    const int body = d_settings.slot_symbols - body_start(slot);
    const int spacing = body / count;
    const int first = body_start(slot) + (body - 1 - (count - 1) * spacing) / 2;
    std::vector<int> positions(count);
    for (int i = 0; i < count; ++i)
        positions[i] = first + i * spacing;
    return positions;
}

std::vector<int> ofdm_frame::data_positions(std::uint64_t slot) const
{
    const auto pilots = pilot_positions(slot);
    std::vector<int> positions;
    for (int symbol = body_start(slot); symbol < d_settings.slot_symbols; ++symbol)
        if (!std::binary_search(pilots.begin(), pilots.end(), symbol))
            positions.push_back(symbol);
    return positions;
}

int ofdm_frame::data_length(std::uint64_t slot) const
{
    return (d_settings.slot_symbols - body_start(slot) - d_settings.pilot_symbols) *
           d_settings.subcarriers;
}

double ofdm_frame::overhead() const
{
    const double sounding =
        double(body_start(0) - head_symbols) / d_settings.sounding_period;
    return (head_symbols + d_settings.pilot_symbols + sounding) / d_settings.slot_symbols;
}

} // namespace gr::aradc
