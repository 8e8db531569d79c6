// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/models/channel_model.h"

namespace gr::aradc::channel {
namespace {

using drops = std::vector<multipath_channel>;

class given_model : public channel_model
{
public:
    given_model(model_settings settings, drops given)
        : d_settings(std::move(settings)),
          d_drops(std::make_shared<const drops>(std::move(given)))
    {
    }

    std::unique_ptr<channel_model> clone() const override
    {
        return std::make_unique<given_model>(*this);
    }

    void drop(std::uint64_t number) override
    {
        d_index = number % d_drops->size();
        d_seconds = 0;
    }

    multipath_channel paths() const override
    {
        return d_settings.spread().echoes((*d_drops)[d_index].after(d_seconds),
                                          d_settings.fading.first_drop,
                                          d_settings.sample_rate);
    }

    void advance(double seconds) override
    {
        d_seconds = std::min(d_seconds + seconds, 1e12);
    }

private:
    model_settings d_settings;
    std::shared_ptr<const drops> d_drops;
    std::size_t d_index = 0;
    double d_seconds = 0;
};

} // namespace

std::unique_ptr<channel_model> make_given_model(const model_settings& settings,
                                                drops given)
{
    for (const multipath_channel& each : given) {
        if (each.antennas() != settings.antennas ||
            each.candidates() != settings.candidates)
            throw std::invalid_argument("a channel must be antennas x candidates, " +
                                        std::to_string(settings.antennas) + " x " +
                                        std::to_string(settings.candidates) + ", not " +
                                        std::to_string(each.antennas()) + " x " +
                                        std::to_string(each.candidates()));
        if (settings.delay_spread_ns > 0 && !each.is_flat())
            throw std::invalid_argument("delay_spread_ns is for flat channels, and this "
                                        "one has delays of its own");
    }
    return std::make_unique<given_model>(settings, std::move(given));
}

} // namespace gr::aradc::channel
