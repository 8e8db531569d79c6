// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm_modem.h"
#include "phy/pilots.h"

namespace gr::aradc::phy {

//! Makes all candidates' samples of a slot.
class slot_modulator
{
public:
    explicit slot_modulator(const ofdm_frame& frame);

    /*!
     * \param given with max_power_dbm
     * \param data  for each of its users in turn, data_length(slot) symbols
     * \param out   slot_length() items of one sample per candidate
     */
    void modulate(std::uint64_t slot,
                  const allocation& given,
                  const sample* data,
                  float gain,
                  sample* out);

private:
    void send_pilots(std::uint64_t slot,
                     const pilot_grid& grid,
                     const std::vector<int>& positions,
                     const std::vector<int>& users,
                     const std::vector<float>& amplitudes,
                     sample* out);
    void
    send(const sample* subcarriers, float amplitude, int user, int symbol, sample* out);

    ofdm_frame d_frame;
    int d_subcarriers;
    ofdm_modem d_modem;
    pilot_grid d_sounding_grid;
    pilot_grids d_pilot_grids;
};

} // namespace gr::aradc::phy
