// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm_modem.h"

#include <algorithm>

namespace gr::aradc::phy {

//! One slot of the ADCs' output, in items of one sample per chain, behind the end of the
//! slot before it.
class slot_samples
{
public:
    slot_samples(int chains, int items_before, int items)
        : d_chains(chains),
          d_first(std::size_t(items_before) * chains),
          d_end(d_first),
          d_values(d_first + std::size_t(items) * chains)
    {
    }

    //! Starts anew as the slot \p slot, behind \p before, which may be this.
    void start(std::uint64_t slot, const slot_samples& before)
    {
        if (&before != this || d_end > d_first)
            std::copy_n(
                &before.d_values[before.d_end - d_first], d_first, d_values.data());
        d_end = d_first;
        number = slot;
        offset = 0;
        has_gap = false;
        damage = nullptr;
    }

    //! At most the slot's length in all. NaN and infinity are read as 0.
    void append(const sample* in, int items)
    {
        // Beyond any signal, yet a symbol of such samples does not overflow a float.
        constexpr float largest = 1e15F;
        const auto* rails = reinterpret_cast<const float*>(in);
        std::transform(rails,
                       rails + 2 * d_chains * items,
                       reinterpret_cast<float*>(d_values.data() + d_end),
                       [](float rail) { return std::abs(rail) < largest ? rail : 0; });
        d_end += d_chains * items;
    }

    //! The slot's first item.
    const sample* data() const { return d_values.data() + d_first; }

    std::uint64_t number = 0;
    std::int64_t offset = 0; //!< the sum of the corrections that have moved the slots
    bool has_gap = false;    //!< whether zeros stand in for lost samples
    const char* damage = nullptr; //!< why the samples are of no use

private:
    std::size_t d_chains;
    std::size_t d_first;
    std::size_t d_end;
    std::vector<sample> d_values;
};

} // namespace gr::aradc::phy
