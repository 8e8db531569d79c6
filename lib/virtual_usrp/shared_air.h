// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air_file.h"
#include "model/frequency_shifter.h"

#include <deque>
#include <vector>

namespace gr::aradc::usrp {

/*!
 * \brief What a radio hears of transmitters in other processes, each on its own
 * oscillator.
 *
 * A transmitter publishes its samples as it queues them, ahead of their time, and a
 * receiver works out its own after theirs. So sharing adds no latency.
 */
class shared_air
{
public:
    shared_air(const std::string& path, int users);

    /*!
     * Items with a lane for each user, as a receiver with that clock and carrier samples
     * them from its sample \p first on. The result lasts until the next call.
     */
    const std::complex<float>*
    listen(const timebase& clock, double carrier_hz, std::int64_t first, int count);

private:
    struct user {
        user(const std::string& path, int number) : channel(path, number, false) {}

        air_channel channel;
        model::frequency_shifter offset;
        std::uint64_t warned_epoch = 0;
    };

    bool resample(user& sender,
                  const air_channel::state& sending,
                  const timebase& clock,
                  std::int64_t first,
                  std::complex<float>* lane,
                  int count);

    std::deque<user> d_users;
    std::int64_t d_next = 0; //!< the sample that the shifters' phases stand at
    std::vector<std::complex<float>> d_sent;
    std::vector<std::complex<float>> d_items;
};

} // namespace gr::aradc::usrp
