// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/sounding_history.h"

#include <gnuradio/aradc/fairness.h>
#include <gnuradio/aradc/messages.h>
#include <gnuradio/aradc/scheduler.h>

namespace gr::aradc {

//! What the scheduler remembers between solves: soundings, the warm start, and fairness.
class planner
{
public:
    //! \param algorithm takes the place of solve(), unless it is empty
    allocation next(const csi& state,
                    const scheduler_settings& settings,
                    const algorithm_function& algorithm,
                    const std::function<bool()>& cancelled);

private:
    void take_in(const csi& state, int soundings);
    void measure_ageing(const channel_samples& newest);
    void weigh_fairly(scheduler_settings& settings, int candidates);

    csi d_state;
    solver::sounding_history d_history;
    bool d_is_alike = false; //!< whether d_last is for much the same channel as d_state
    pmt::pmt_t d_settings =
        pmt::PMT_NIL; //!< d_last's, if it is for d_state; PMT can compare them
    std::optional<allocation> d_last; //!< with the rates that it has on its own samples
    std::optional<proportional_fairness> d_fairness;
    double d_fairness_slots = 0;

    // Running sums of what recent allocations had on the sounding after their own, and of
    // what their own samples had promised.
    double d_aged_rate = 0;
    double d_fresh_rate = 0;
};

} // namespace gr::aradc
