// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/slot_receiver.h"
#include "phy/base_station/sounder.h"

namespace gr::aradc::phy {

//! Separates a slot's users with an MMSE filter per subcarrier, from that slot's pilots
//! alone.
class equalizer
{
public:
    explicit equalizer(const ofdm_frame& frame);

    //! The slot must have users.
    void equalize(const received_slot& slot, slot_data& out);

private:
    Eigen::MatrixXcd modelled_noise(const received_slot& slot) const;
    void separate(const received_slot& slot,
                  const Eigen::MatrixXcd& weights,
                  const Eigen::ArrayXXcf& unwind,
                  sample* out);

    ofdm_frame d_frame;
    ofdm_modem d_modem;
    pilot_grids d_grids;
    pilot_fitter d_fitter;
};

} // namespace gr::aradc::phy
