// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>

namespace gr::aradc::mac {

/*!
 * \brief Says which slot is granted next, and keeps the grants `lead_slots` ahead of the
 * received samples.
 *
 * Unless in lockstep, slots that the receive side has already reached are skipped.
 */
class slot_pacer
{
public:
    explicit slot_pacer(const mac_settings& settings);

    //! The receive side has reached \p slot.
    void set_clock(std::uint64_t slot) { d_passed = slot + 1; }

    //! Both sides begin again, with next().
    void restart() { d_passed = d_next; }

    //! Whether next() may be granted now. It first moves on, if it has fallen behind.
    bool is_due();

    std::uint64_t next() const { return d_next; }
    void advance() { ++d_next; }
    bool is_last(std::uint64_t slot) const { return d_slots > 0 && slot + 1 >= d_slots; }
    std::uint64_t skipped() const { return d_skipped; }

private:
    std::uint64_t d_slots;
    int d_lead;
    bool d_may_skip;
    std::uint64_t d_next = 0;
    std::uint64_t d_passed = 0; //!< the first slot that the receive side has not reached
    std::uint64_t d_skipped = 0;
};

} // namespace gr::aradc::mac
