// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/fairness.h>
#include <gnuradio/aradc/messages.h>
#include <gnuradio/aradc/scheduler.h>

namespace gr::aradc {

//! What the scheduler remembers from one solve to the next: the warm start, and fairness.
class planner
{
public:
    allocation next(const csi& state,
                    const scheduler_settings& settings,
                    const std::function<bool()>& cancelled);

private:
    void weigh_fairly(scheduler_settings& settings, int candidates);

    csi d_state;
    pmt::pmt_t d_settings; //!< as a dictionary, which can be compared
    std::optional<allocation> d_last;
    std::optional<proportional_fairness> d_fairness;
    double d_fairness_slots = 0;
};

} // namespace gr::aradc
