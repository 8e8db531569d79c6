// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/logger.h>

#include <atomic>
#include <chrono>
#include <mutex>
#include <set>

namespace gr::aradc {

//! One line for each refusal; in a flood, one line a second that counts the rest.
class ARADC_API refusal_log
{
public:
    explicit refusal_log(gr::logger_ptr logger) : d_logger(std::move(logger)) {}

    //! Runs \p action, and logs what it throws. Returns whether it succeeded.
    template <typename Action>
    bool attempt(const char* what, Action&& action)
    {
        try {
            action();
            return true;
        } catch (const std::exception& error) {
            ++d_count;
            warn(std::string(what) + " refused: " + error.what());
            return false;
        }
    }

    void warn(std::string line);

    //! For a fault of the flowgraph, which would recur with every slot.
    void warn_once(std::string_view line);

    std::uint64_t count() const { return d_count; }

private:
    using clock = std::chrono::steady_clock;
    static constexpr double burst = 20;

    gr::logger_ptr d_logger;
    std::mutex d_mutex;
    clock::time_point d_refilled = clock::now();
    double d_credit = burst;
    std::uint64_t d_unlogged = 0;
    std::set<std::string, std::less<>> d_said;
    std::atomic<std::uint64_t> d_count{ 0 };
};

} // namespace gr::aradc
