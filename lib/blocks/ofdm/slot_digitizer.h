// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/slot_framer.h>

#include "blocks/flat/adc_control.h"
#include "blocks/flat/combiner_control.h"
#include "model/hybrid_chain.h"

#include <deque>

namespace gr::aradc {

/*!
 * \brief Does to whole slots what analog_combiner and ar_adc would on reading their tags.
 *
 * It takes the antennas' items of one segment, and then gives the ADCs' for it.
 */
class slot_digitizer
{
public:
    slot_digitizer(const ofdm_frame& frame, const slot_framer_settings& settings);

    void begin_slot(allocation_ptr given, std::deque<segment> segments);

    //! Gives up all that is held.
    void restart();

    //! How many items take() has room for. Only within a slot, and unless is_ready().
    int room() const;

    //! Without \p in, the items are zeros.
    void take(const void* in, int count);

    //! Makes what it holds ready, without waiting for the rest of the segment.
    void close();

    //! The items that were taken and have not been given.
    int held() const { return is_ready() ? d_ready : d_held; }
    bool is_ready() const { return d_ready > 0; }

    //! Returns how many items it wrote.
    int give(gr_complex* out, int space);

    std::vector<std::uint64_t> clipped() { return d_adcs.bank().clipped(); }

private:
    //! \p given is null except for a slot's first.
    void apply_segment(allocation_ptr given);

    const std::ptrdiff_t d_chains;
    combiner_control d_combiner;
    adc_control d_adcs;
    model::hybrid_chain d_chain;
    const std::vector<gr_complex> d_zeros; //!< one item, of either type

    std::deque<segment> d_segments; //!< what is left of the slot
    kernels::aligned_samples d_window;
    int d_held = 0;  //!< items in d_window
    int d_ready = 0; //!< of those, once it is complete, the ones still to be given
};

} // namespace gr::aradc
