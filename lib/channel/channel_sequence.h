// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/models/channel_model.h"

namespace gr::aradc::channel {

//! The channel as a slot begins.
struct slot_channel {
    //! The very same object for as long as the channel does not change.
    std::shared_ptr<const multipath_channel> snapshot;

    //! Where it came from, if it moves within the slot.
    std::shared_ptr<const channel_model> moving{};
};

//! The channel of each slot, from a model or from given channels.
class channel_sequence
{
public:
    //! \p given, unless empty, takes the model's place.
    channel_sequence(const model_settings& settings,
                     std::vector<multipath_channel> given,
                     bool moves_within_slots);

    //! Throws std::invalid_argument, and changes nothing, unless each fits the settings.
    void set_given(std::vector<multipath_channel> given);
    void set_speed_mps(double speed_mps);

    //! Moving users never go back, whatever the slot.
    slot_channel at(std::uint64_t slot);

    //! Whether any slot so far, or any to come, has a delay between samples.
    bool is_fractional() const { return d_fractional; }

    //! Of the last slot asked for.
    real_matrix positions() const { return d_model->positions(); }

private:
    const model_settings d_settings;
    const bool d_moves_within_slots;
    std::unique_ptr<channel_model> d_model;
    std::uint64_t d_first_drop;
    bool d_redraws;
    bool d_moves;
    bool d_fractional;

    slot_channel d_channel;
    std::uint64_t d_drop = 0; //!< counted from d_first_drop
    std::uint64_t d_slot = 0; //!< that the model has moved to
};

} // namespace gr::aradc::channel
