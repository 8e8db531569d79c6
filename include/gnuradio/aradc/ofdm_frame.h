// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include <cstdint>
#include <vector>

namespace gr::aradc {

//! The shape of a slot. The defaults give 10,000 samples.
struct ofdm_settings {
    int fft_size = 64; //!< in samples
    int prefix = 16;   //!< the cyclic prefix in samples; at most half of fft_size
    //! Subcarriers in use, on both sides of DC; 0 for 7/8 of fft_size.
    int subcarriers = 0;
    int slot_symbols = 125;  //!< OFDM symbols in a slot
    int pilot_symbols = 12;  //!< of those, how many carry demodulation pilots
    int sounding_period = 5; //!< slots from one sounding to the next
    //! OFDM symbols for each beam set; 0 for as many as an overhead of 20 % allows.
    int sounding_symbols = 0;
    //! While sounding: one depth, or one per chain, where 0 is off. Empty: the
    //! allocation's bits, shared evenly.
    std::vector<int> sounding_bits;
    int phase_bits = 0; //!< the phase shifters' resolution; 0 for continuous phases
    //! Whether each antenna feeds every chain, or only one.
    wiring_kind wiring = wiring_kind::full;
    //! For subarrays with a fixed table of beams, which sounding then sweeps: beams x
    //! (antennas / chains) phases in radians, row-major. Empty: DFT beams.
    std::vector<double> codebook;

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("fft_size", fft_size);
        visit("prefix", prefix);
        visit("subcarriers", subcarriers);
        visit("slot_symbols", slot_symbols);
        visit("pilot_symbols", pilot_symbols);
        visit("sounding_period", sounding_period);
        visit("sounding_symbols", sounding_symbols);
        visit("sounding_bits", sounding_bits);
        visit("phase_bits", phase_bits);
        visit("wiring", wiring);
        visit("codebook", codebook);
    }
};

enum class segment_kind { preamble, quiet, sounding, data };

template <>
struct choices<segment_kind> {
    static constexpr const char* what = "segment";
    static constexpr const char* names[] = { "preamble", "quiet", "sounding", "data" };
};

//! A stretch of a slot through which phases, bits and gain hold.
struct frame_segment {
    segment_kind kind;
    int start;    //!< in samples from the slot's first
    int length;   //!< in samples
    int beam_set; //!< whose phases apply; -1 for the allocation's
};

/*!
 * \brief What both ends of an OFDM link agree on beforehand.
 *
 * A slot holds, in OFDM symbols:
 *
 *     2   preamble, from all candidates; the second symbol tells the slot's number
 *     1   quiet, in which the receiver measures the noise
 *     beam_sets() x sounding_symbols, from all candidates, in sounding slots alone
 *     the rest: data, and pilot_symbols spread evenly through it, from those scheduled
 *
 * A subcarrier has the power density that the flat link has, so a user's mean power is
 * subcarriers / fft_size of its grant and a predicted SINR holds for both links.
 */
class ARADC_API ofdm_frame
{
public:
    static constexpr int preamble_symbols = 2;
    static constexpr int head_symbols = preamble_symbols + 1;

    //! The most memory that a frame may make a link take, in bytes.
    static constexpr double max_memory = 4.0 * (1 << 30);
    static constexpr int max_codebook_beams = 4096;

    //! Throws std::invalid_argument, saying what to change, if the slot cannot hold it
    //! all, or if memory() would be more than max_memory.
    ofdm_frame(int antennas,
               int chains,
               int candidates,
               int streams,
               const ofdm_settings& settings = {});

    int antennas() const { return d_antennas; }
    int chains() const { return d_chains; }
    int candidates() const { return d_candidates; }
    int streams() const { return d_streams; }

    //! As given, with the automatic values worked out.
    const ofdm_settings& settings() const { return d_settings; }

    int symbol_length() const { return d_settings.fft_size + d_settings.prefix; }
    int slot_length() const { return d_settings.slot_symbols * symbol_length(); }
    bool sounds(std::uint64_t slot) const
    {
        return slot % d_settings.sounding_period == 0;
    }

    //! The frequency of each subcarrier in use, in subcarrier spacings, ascending.
    std::vector<int> frequencies() const;

    //! ceil(antennas / chains), or the number of beams in the codebook.
    int beam_sets() const;

    //! antennas x chains, in radians: DFT beams, on the phase shifters' grid; at one bit,
    //! Walsh functions; with a codebook, that beam on every subarray.
    real_matrix sounding_phases(int beam_set) const;

    //! The depths to sound with while \p bits is the allocation's; no more in all,
    //! unless set so or to give each chain a bit.
    std::vector<int> sounding_bits(const std::vector<int>& bits) const;

    //! In order, covering the slot. They depend on nothing but sounds(slot).
    std::vector<frame_segment> segments(std::uint64_t slot) const;

    //! The first symbol after the preamble, the quiet and any sounding.
    int body_start(std::uint64_t slot) const;

    //! Which symbols of the slot carry pilots. They are evenly spaced.
    std::vector<int> pilot_positions(std::uint64_t slot) const;

    //! Which symbols of the slot carry data.
    std::vector<int> data_positions(std::uint64_t slot) const;

    //! How many constellation points a scheduled user sends in the slot.
    int data_length(std::uint64_t slot) const;

    //! The share of all samples that preamble, quiet, sounding and pilots take, prefixes
    //! included.
    double overhead() const;

    //! About how many bytes a transmitter, a receiver and the blocks between them take.
    double memory() const;

private:
    int d_antennas;
    int d_chains;
    int d_candidates;
    int d_streams;
    ofdm_settings d_settings;
};

} // namespace gr::aradc
