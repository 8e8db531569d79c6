// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/beam_switching.h>

namespace gr::aradc {

//! Turns a choice of beams into the levels that the GPIO lines go through.
class beam_encoder
{
public:
    struct write {
        double after_s; //!< the time of the switch; negative before it
        std::uint32_t lines;
    };

    //! Throws std::invalid_argument, naming the setting.
    beam_encoder(beam_switching settings, int chains);

    int chains() const { return d_chains; }
    int beams() const { return d_settings.beams; }
    int lines() const;

    //! At least one write, in order of time. \p beams holds a valid index for each chain.
    std::vector<write> encode(const std::vector<int>& beams);

    //! For when it is no longer known which beams the arrays are on.
    void forget() { d_current.clear(); }

private:
    std::vector<std::uint32_t> step_levels(const std::vector<int>& beams);
    std::vector<std::uint32_t> serial_levels(const std::vector<int>& beams) const;

    beam_switching d_settings;
    int d_chains;
    int d_index_bits;
    std::vector<int> d_current;
};

} // namespace gr::aradc
