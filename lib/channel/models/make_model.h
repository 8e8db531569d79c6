// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/models/channel_model.h"

namespace gr::aradc::channel {

//! Each model's file instantiates this, so the table of models needs no header of theirs.
template <typename Model>
std::unique_ptr<channel_model> make_model(const model_settings& settings)
{
    return std::make_unique<Model>(settings);
}

} // namespace gr::aradc::channel
