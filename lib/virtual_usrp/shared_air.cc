// SPDX-License-Identifier: GPL-3.0-or-later
#include "shared_air.h"

#include "model/interpolator.h"

#include <uhd/utils/log.hpp>

#include <utility>

namespace gr::aradc::usrp {

using sample = std::complex<float>;

shared_air::shared_air(const std::string& path, int users)
{
    for (int number = 0; number < users; ++number)
        d_users.emplace_back(path, number);
}

const sample* shared_air::listen(const timebase& clock,
                                 double carrier_hz,
                                 std::int64_t first,
                                 int count)
{
    const auto width = int(d_users.size());
    d_items.assign(std::size_t(count) * width, 0);
    for (int number = 0; number < width; ++number) {
        user& sender = d_users[number];
        sender.offset.skip(first - d_next);
        const auto sending = sender.channel.look();
        const double cycles =
            sending ? (sending->front_end.carrier_hz - carrier_hz) / clock.rate : NAN;
        sample* lane = &d_items[number];
        if (sending && std::abs(cycles) < 0.5 &&
            resample(sender, *sending, clock, first, lane, count)) {
            sender.offset.set_frequency(cycles);
            sender.offset.shift(lane, count, width);
        } else {
            sender.offset.skip(count);
        }
    }
    d_next = first + count;
    return d_items.data();
}

//! Returns false, with the lane untouched, if the user is silent throughout.
bool shared_air::resample(user& sender,
                          const air_channel::state& sending,
                          const timebase& clock,
                          std::int64_t first,
                          sample* lane,
                          int count)
{
    const double ratio = sending.clock.rate / clock.rate;
    const double lead = (clock.zero_s - sending.clock.zero_s) * sending.clock.rate;
    if (!(std::abs(ratio - 1) < 0.01 && std::abs(lead) < 1e15)) {
        if (std::exchange(sender.warned_epoch, sending.epoch) != sending.epoch) {
            UHD_LOG_WARNING("ARADC_VIRTUAL",
                            "A user at " << sending.clock.rate << " S/s is not heard at "
                                         << clock.rate << " S/s");
        }
        return false;
    }
    const auto time_of = [&](int item) {
        return model::sample_time(lead + double(first + item) * ratio);
    };
    const std::int64_t oldest = time_of(0).whole - model::interpolator_behind;
    d_sent.resize(time_of(count).whole + model::interpolator_ahead + 1 - oldest);
    if (!sender.channel.read(sending.epoch, oldest, d_sent.data(), int(d_sent.size())))
        return false;
    for (sample& value : d_sent)
        value *= sending.front_end.gain;
    for (int item = 0; item < count; ++item, lane += d_users.size()) {
        const model::sample_time time = time_of(item);
        model::interpolate(&d_sent[time.whole - oldest], time.phase, lane);
    }
    return true;
}

} // namespace gr::aradc::usrp
