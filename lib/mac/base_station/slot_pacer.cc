// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/slot_pacer.h"

#include <gnuradio/aradc/limits.h>

namespace gr::aradc::mac {

slot_pacer::slot_pacer(const mac_settings& settings)
    : d_slots(settings.slots),
      d_lead(in_range("lead_slots", settings.lead_slots, 0, 1 << 20)),
      d_may_skip(!settings.lockstep)
{
}

bool slot_pacer::is_due()
{
    if (d_lead == 0)
        return true;
    if (d_may_skip && d_next < d_passed && !is_last(d_next)) {
        std::uint64_t ahead = d_passed + d_lead / 2;
        if (is_last(ahead))
            ahead = d_slots - 1;
        d_skipped += ahead - d_next;
        d_next = ahead;
    }
    return d_next < d_passed + d_lead;
}

} // namespace gr::aradc::mac
