// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <optional>

namespace gr::aradc {

//! Tells when a wait has lasted too long.
class timeout
{
public:
    explicit timeout(double limit_ms) : d_limit(limit_ms) {}

    //! The wait began with the first call since reset().
    bool has_expired()
    {
        const auto now = std::chrono::steady_clock::now();
        d_since = d_since.value_or(now);
        return now - *d_since >= d_limit;
    }

    void reset() { d_since.reset(); }

private:
    std::chrono::duration<double, std::milli> d_limit;
    std::optional<std::chrono::steady_clock::time_point> d_since;
};

} // namespace gr::aradc
