// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <memory>

namespace gr::aradc::solver {

//! Counts a solve's work, and says when it must stop.
class effort
{
public:
    //! \param deadline_ms from now; 0 for none
    explicit effort(double deadline_ms = 0, std::function<bool()> cancelled = {})
        : d_deadline_ms(deadline_ms), d_cancelled(std::move(cancelled))
    {
    }

    double elapsed_ms() const
    {
        return std::chrono::duration<double, std::milli>(clock::now() - d_began).count();
    }

    //! A stage with a count of its own, and that share of the time that is left.
    effort part(double share) const
    {
        effort stage(d_deadline_ms > 0
                         ? std::max(share * (d_deadline_ms - elapsed_ms()), 1e-9)
                         : 0,
                     d_cancelled);
        stage.d_evaluations_to_finish = d_evaluations_to_finish;
        stage.d_stopped_at = d_stopped_at;
        return stage;
    }

    //! The prediction takes the longer, the more samples it has beside the search's.
    void expect_samples(int searched, int predicted)
    {
        d_evaluations_to_finish = 3 + 3.0 * (predicted + 1) / searched;
    }

    int evaluations() const { return d_evaluations; }

    //! Counts one evaluation of the objective, which took that long.
    void count(double duration_ms)
    {
        // The quickest tells the machine's speed; the others include interruptions. The
        // first also allocates and fills the caches, so only part of it counts.
        const double typical_ms = d_evaluations == 0 ? duration_ms / 3 : duration_ms;
        d_evaluation_ms =
            ++d_evaluations <= 2 ? typical_ms : std::min(d_evaluation_ms, typical_ms);
    }

    //! Lets the work from now on run until this share of the deadline.
    void allow(double share) { d_share = share; }

    //! Whether that share of the time is gone that leaves room for a step and the
    //! weights.
    bool expired(double share = 1) const
    {
        constexpr double least_to_finish_ms = 0.1;
        const double usable_ms =
            d_deadline_ms -
            std::max(d_evaluations_to_finish * d_evaluation_ms, least_to_finish_ms);
        const bool is_late =
            d_deadline_ms > 0 && elapsed_ms() > share * d_share * usable_ms;
        if (is_late)
            stop_at(search_limit::deadline_ms);
        return is_late || (d_cancelled && d_cancelled());
    }

    //! Notes that \p limit cut this work, or a part of it, short. The gravest is kept.
    void stop_at(search_limit limit) const
    {
        *d_stopped_at = std::max(*d_stopped_at, limit);
    }
    search_limit stopped_at() const { return *d_stopped_at; }

private:
    using clock = std::chrono::steady_clock;

    clock::time_point d_began = clock::now();
    double d_deadline_ms;
    std::function<bool()> d_cancelled;
    std::shared_ptr<search_limit> d_stopped_at = std::make_shared<search_limit>();
    double d_share = 1;
    double d_evaluation_ms = 0;
    double d_evaluations_to_finish = 6;
    int d_evaluations = 0;
};

} // namespace gr::aradc::solver
