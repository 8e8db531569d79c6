// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/base_station/clock_tracker.h"
#include "mac/base_station/feedback.h"
#include "mac/grant.h"

namespace gr::aradc::mac {

/*!
 * \brief Brings each user into step with the base station, and keeps it there.
 *
 * All are taken to be in step until a sounding shows otherwise. One that it does not
 * find, or whose pilots do not fit, is asked for a ranging burst while the others carry
 * on. A burst costs those others some symbols and the receiver a search, so requests that
 * find nobody become rarer.
 */
class alignment
{
public:
    explicit alignment(const ofdm_frame& frame);

    //! In order of slot.
    void on_report(const slot_report& report);

    //! Whether the receiver has been without lock for so long that data would be wasted.
    bool is_lost() const;

    //! Sets each grant's correction, and asks at most one user that is not scheduled to
    //! range.
    void grant(std::uint64_t slot, std::vector<mac::grant>& grants);

private:
    struct user_state {
        clock_tracker clock;
        std::optional<std::uint64_t>
            missed = {};             //!< the sounding that did not find it in step
        bool heard = false;          //!< in that sounding
        std::uint64_t corrected = 0; //!< soundings before this slot are out of date
        std::uint64_t last_ranged = 0;
        int attempts = 0; //!< since it was last in step
    };

    void on_sounding(const slot_report& report);
    void on_ranging(std::uint64_t slot,
                    int user,
                    const std::optional<phy::ranging_result>& found);
    void request_ranging(std::uint64_t slot, std::vector<mac::grant>& grants);

    ofdm_frame d_frame;
    std::vector<user_state> d_users;
    std::uint64_t d_next_slot = 0;
    int d_unlocked_slots = 0; //!< in a row
    int d_interval;           //!< between requests, in slots
    std::uint64_t d_last_request = 0;
};

} // namespace gr::aradc::mac
