// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/fading.h>

#include <optional>

namespace gr::aradc::channel {

//! The channel of each slot, from the cell or from given matrices.
class channel_sequence
{
public:
    //! \p given, unless empty, takes the cell's place.
    channel_sequence(int antennas,
                     int candidates,
                     const fading_settings& settings,
                     std::vector<complex_matrix> given);

    //! Throws std::invalid_argument unless each is finite, and antennas x candidates.
    void set_given(std::vector<complex_matrix> given);
    void set_speed_mps(double speed_mps) { d_cell.set_speed_mps(speed_mps); }

    //! Valid until the next call. Moving users never go back, whatever the slot.
    const complex_matrix& at(std::uint64_t slot);

    //! The cell that the last channel came from; null for given matrices.
    const cell* source() const { return d_given.empty() ? &d_cell : nullptr; }

    //! Of the last slot asked for. Empty for given matrices.
    real_matrix positions() const;

private:
    const int d_antennas;
    const int d_candidates;
    const fading_settings d_settings;
    std::vector<complex_matrix> d_given;
    cell d_cell;
    complex_matrix d_channel;
    std::uint64_t d_step = 0; //!< the drop, or for moving users the slot, of d_channel
};

} // namespace gr::aradc::channel
