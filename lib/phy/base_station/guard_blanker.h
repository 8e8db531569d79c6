// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_frame.h>

#include <functional>

namespace gr::aradc::phy {

/*!
 * \brief Blanks impulses in the guard between a slot's quiet segment and its first
 * pilot or data symbol.
 *
 * No FFT window reaches into that guard, but it shares the ADCs' gain with the symbols
 * that follow, and a loud item there would push those below the smallest step.
 */
class guard_blanker
{
public:
    //! An item has \p width samples, of two int16 if \p is_sc16 and else of two floats.
    guard_blanker(const ofdm_frame& frame, int width, bool is_sc16);

    void begin_slot();

    //! Hands the slot's next \p count items to \p sink, in runs. Null stands for zeros.
    void
    pass(const void* in, int count, const std::function<void(const void*, int)>& sink);
    void copy(const void* in, void* out, int count);

private:
    double energy(const void* in, int item) const;

    const int d_rails; //!< in an item
    const bool d_is_sc16;
    const std::size_t d_item_bytes = d_rails * (d_is_sc16 ? 2UL : 4UL);
    const int d_guard_start;
    const int d_guard_end;
    const int d_reference_start; //!< of the slot's last items, which show the usual level

    int d_position = 0;
    double d_reference = 0; //!< their energy so far
    double d_limit = 0;     //!< of an item's energy, from the slot before; 0 for none
};

} // namespace gr::aradc::phy
