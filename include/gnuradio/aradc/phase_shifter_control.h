// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/block.h>

namespace gr::aradc {

/*!
 * \brief Sets a real network of phase shifters, which takes analog_combiner's place.
 *
 * Such a network is too slow to be programmed on the sample, but can switch between the
 * entries of a table. This block fills the table ahead of time and says when to switch.
 * The first ofdm_frame::beam_sets() entries hold the sounding beams. The others hold
 * allocations' phases, and the one longest out of use is overwritten first.
 *
 * With a codebook in the frame the table is that codebook, and never changes. Each chain
 * has an index of its own: the allocation's `beams`, or in a slot without users one that
 * moves through the table in search of a preamble.
 *
 * Messages in:
 * - `committed`, from ofdm_transmitter.
 * - `clock`, from slot_framer.
 *
 * Messages out:
 * - `preload`, for the network's driver, as soon as a slot is committed: {version, index,
 *   antennas, chains, phase_bits, codes}. `codes` is antennas x chains, row-major. A
 * chain is the sum over the antennas of their signals times exp(-j 2 pi code /
 * 2^phase_bits); -1 marks a path that is not wired.
 * - `switch`, for usrp_receiver, at each slot and each change of beams within it:
 * {sample, index} or, with a codebook, {sample, beams}, with `sample` counted from the
 * start time.
 */
class ARADC_API phase_shifter_control : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<phase_shifter_control>;

    /*!
     * \param frame      its phase_bits must be the network's, and 0 only with a codebook
     * \param table_size how many entries the network holds; unused with a codebook
     * \param lead_slots how far ahead of `clock` switches are fixed
     * \param advance_samples how much earlier to switch, for the radio's receive latency
     */
    static sptr make(const ofdm_frame& frame,
                     int table_size = 256,
                     int lead_slots = 3,
                     int advance_samples = 0);

    virtual std::uint64_t preloads() const = 0;
    virtual std::uint64_t refused() const = 0; //!< bad messages
};

} // namespace gr::aradc
