// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>

namespace gr::aradc {

//! One line for each refusal; in a flood, one line a second that counts the rest.
class refusal_log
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

    void warn(std::string line)
    {
        const std::lock_guard lock(d_mutex);
        const auto now = clock::now();
        const std::chrono::duration<double> elapsed = now - d_refilled;
        d_refilled = now;
        d_credit = std::min(burst, d_credit + elapsed.count());
        if (d_credit < 1) {
            ++d_unlogged;
            return;
        }
        d_credit -= 1;
        if (d_unlogged > 0)
            line += " (and " + std::to_string(d_unlogged) + " more since the last line)";
        d_unlogged = 0;
        d_logger->warn("{}", line);
    }

    std::uint64_t count() const { return d_count; }

private:
    using clock = std::chrono::steady_clock;
    static constexpr double burst = 20;

    gr::logger_ptr d_logger;
    std::mutex d_mutex;
    clock::time_point d_refilled = clock::now();
    double d_credit = burst;
    std::uint64_t d_unlogged = 0;
    std::atomic<std::uint64_t> d_count{ 0 };
};

} // namespace gr::aradc
