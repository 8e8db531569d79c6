// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/channel_estimator.h"
#include "phy/base_station/slot_result.h"

namespace gr::aradc::phy {

//! Separates a slot's users. No result may depend on earlier slots.
class detector
{
public:
    virtual ~detector() = default;

    /*!
     * \brief Fills in the symbols, at unit gain, and the SINR that they really have.
     *
     * Both have their sizes already, and the symbols of spare streams are zero. A user
     * without gain gets zeros in both, and nothing may be NaN or infinite.
     */
    virtual void
    detect(const resource_grid& slot, const slot_channel& channel, slot_data& out) = 0;

    //! After detect(), one user's. Several threads may ask for and read them at once.
    virtual soft_bits soft_bits_of(const resource_grid& slot,
                                   const slot_data& detected,
                                   int stream) const = 0;
};

//! The linear MMSE filter of each subcarrier, renewed within the slot if users move.
std::unique_ptr<detector> make_mmse_detector(workers& team);

} // namespace gr::aradc::phy
