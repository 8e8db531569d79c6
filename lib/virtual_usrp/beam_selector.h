// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "settings.h"

#include <vector>

namespace gr::aradc::usrp {

//! The control inputs of the phase shifters: GPIO levels in, each chain's table index
//! out.
class beam_selector
{
public:
    explicit beam_selector(const settings& given);

    //! Returns false while a serial word is only being shifted in.
    bool set_lines(std::uint32_t lines);
    const std::vector<std::uint32_t>& indices() const { return d_indices; }

private:
    const switch_kind d_kind;
    const std::uint32_t d_beams;
    int d_index_bits = 1;
    std::uint32_t d_lines = 0;
    std::vector<std::uint32_t> d_shifted;
    std::vector<std::uint32_t> d_indices;
};

} // namespace gr::aradc::usrp
