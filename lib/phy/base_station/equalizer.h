// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/channel_estimator.h"
#include "phy/base_station/slot_data.h"

#include <memory>

namespace gr::aradc::phy {

//! Separates a slot's users. To add a kind, implement this in a file of its own, and
//! call its factory in slot_receiver.cc.
class equalizer
{
public:
    virtual ~equalizer() = default;

    /*!
     * \brief Fills in the symbols, at unit gain, and the SINR that they really have.
     *
     * Both have their sizes already, and the symbols of spare streams are zero. A user
     * without gain gets zeros in both, and nothing may be NaN or infinite.
     */
    virtual void
    equalize(const received_slot& slot, const slot_channel& channel, slot_data& out) = 0;
};

//! The linear MMSE filter of each subcarrier, renewed within the slot if users move.
std::unique_ptr<equalizer> make_mmse_equalizer(workers& team);

} // namespace gr::aradc::phy
