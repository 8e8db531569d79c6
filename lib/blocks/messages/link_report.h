// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>
#include <gnuradio/aradc/link_meter.h>
#include <pmt/pmt.h>

#include "phy/symbol_comparison.h"

namespace gr::aradc {

//! What was measured in one slot, beside what was predicted for it.
struct link_report {
    std::optional<std::uint64_t> slot;
    std::uint64_t samples = 0;
    const allocation* given = nullptr;    //!< null before the first
    std::vector<phy::lane_quality> lanes; //!< for the first entries of its users

    double sum_rate() const;
};

//! The `report` message.
pmt::pmt_t to_pmt(const link_report& report);

//! Averages reports, each by its length.
class link_tally
{
public:
    void add(const link_report& report);
    link_totals totals() const;

private:
    link_totals d_sums;
    double d_allocated_samples = 0;
    std::optional<std::uint64_t> d_last_slot;
};

} // namespace gr::aradc
