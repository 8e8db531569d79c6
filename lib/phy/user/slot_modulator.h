// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm_modem.h"
#include "phy/pilots.h"
#include "phy/ranging.h"

namespace gr::aradc::phy {

//! What one user puts into one slot. Amplitudes are RMS, on a subcarrier.
struct user_slot {
    std::uint64_t slot;
    int user;
    float amplitude; //!< of the preamble and the sounding pilots
    bool sounds;     //!< whether it sends those pilots, if the slot has them
    int lane;        //!< which of the `lanes` scheduled users it is; -1 for none
    int lanes;
    float data_amplitude;
    const sample* data; //!< data_length(slot) symbols, if it is scheduled
};

//! Makes a user's samples. It keeps nothing between calls, so users can share one.
class slot_modulator
{
public:
    explicit slot_modulator(const ofdm_frame& frame);

    //! The samples end where the user falls silent for the rest of the slot.
    std::vector<sample> modulate(const user_slot& given);

    //! The same for a slot that holds only a ranging burst.
    std::vector<sample>
    range(std::uint64_t slot, const ranging_request& request, float amplitude);

private:
    void send_pilots(std::uint64_t slot,
                     const pilot_grid& grid,
                     int lane,
                     const std::vector<int>& positions,
                     float amplitude,
                     sample* out);
    void send(const sample* subcarriers, float amplitude, int symbol, sample* out);

    ofdm_frame d_frame;
    int d_subcarriers;
    ofdm_modem d_modem;
    pilot_grid d_sounding_grid;
    pilot_grids d_pilot_grids;
};

} // namespace gr::aradc::phy
