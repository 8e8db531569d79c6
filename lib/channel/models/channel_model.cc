// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/models/channel_model.h"

namespace gr::aradc::channel {

// Defined in make_model.h, and instantiated in each model's file.
template <typename Model>
std::unique_ptr<channel_model> make_model(const model_settings& settings);

constexpr std::pair<const char*,
                    std::unique_ptr<channel_model> (*)(const model_settings&)>
    models[] = {
        { "cell", make_model<class cell_model> },
        { "sectors", make_model<class sectors_model> },
    };

std::unique_ptr<channel_model> make_named_model(const model_settings& settings)
{
    std::string known;
    for (const auto& [name, make] : models) {
        if (settings.fading.channel_model == name)
            return make(settings);
        known += name + std::string(", ");
    }
    throw std::invalid_argument("channel_model must be one of " + known + "not '" +
                                settings.fading.channel_model + "'");
}

} // namespace gr::aradc::channel
