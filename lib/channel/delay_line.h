// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/interpolator.h"

#include <vector>

namespace gr::aradc::channel {

//! Turns a stream with a lane for each user into one with a lane for each delayed path.
class delay_line
{
public:
    static constexpr int chunk = 192;
    static constexpr double longest_path = 1 << 15; //!< in samples

    struct tap {
        int user;
        double delay; //!< in samples
    };

    explicit delay_line(int users) : d_users(users), d_silent_from(users), d_seen(users)
    {
    }

    /*!
     * All taps get \p latency on top. Unless that is interpolator_behind or more, they
     * are rounded to whole samples. What was sent before stays in the line.
     */
    void set(const std::vector<tap>& taps, int latency);

    //! Takes up to a chunk of items. The result lasts until the next call.
    const std::complex<float>* apply(const std::complex<float>* in, int count);

private:
    struct lane {
        int user;
        model::sample_time time; //!< where it reads, relative to the output
        bool cleared;            //!< whether its part of d_delayed is all zeros
    };

    void grow(std::int64_t items);
    void store(const std::complex<float>* in, int count);
    void
    read(int user, std::int64_t first, int count, std::complex<float>* out, int stride);

    const int d_users;
    std::vector<lane> d_lanes;
    bool d_bypassed = true; //!< until a lane is anything but its own user, undelayed

    std::vector<std::complex<float>> d_ring;
    std::int64_t d_ring_items = 0; //!< a power of two
    std::int64_t d_position = 0;
    std::vector<std::int64_t> d_silent_from; //!< per user: all later input is zero
    std::vector<std::uint64_t> d_seen;
    std::vector<std::complex<float>> d_delayed;
};

} // namespace gr::aradc::channel
