// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/fading.h>

#include "channel/delay_spread.h"

#include <memory>

namespace gr::aradc::channel {

//! What a model is made from.
struct model_settings {
    int antennas;
    int candidates;
    fading_settings fading;
    double delay_spread_ns;
    double sample_rate;

    delay_spread spread() const
    {
        return { delay_spread_ns, fading.clusters, std::uint64_t(fading.seed) };
    }
};

/*!
 * \brief A source of numbered drops, whose users may move.
 *
 * A new model is a file in this folder like sectors.cc, and a row in the table of
 * channel_model.cc. The setting `channel_model` then selects it by name.
 */
class channel_model
{
public:
    virtual ~channel_model() = default;
    virtual std::unique_ptr<channel_model> clone() const = 0;

    //! Called before anything else. The seed and \p number alone fix the drop.
    virtual void drop(std::uint64_t number) = 0;
    virtual multipath_channel paths() const = 0;

    virtual void advance(double /*seconds*/) {}
    virtual void set_speed_mps(double /*speed_mps*/) {}

    //! candidates x 2: x and y in metres. Empty if the model has none.
    virtual real_matrix positions() const { return { 0, 2 }; }
};

//! The one that the settings name. Throws std::invalid_argument, listing those there are.
std::unique_ptr<channel_model> make_named_model(const model_settings& settings);

//! Drop n is given[n % size], which moves on by its Doppler shifts.
std::unique_ptr<channel_model> make_given_model(const model_settings& settings,
                                                std::vector<multipath_channel> given);

} // namespace gr::aradc::channel
