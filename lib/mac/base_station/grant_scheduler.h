// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>
#include <gnuradio/aradc/ofdm_frame.h>

#include "mac/base_station/alignment.h"
#include "mac/base_station/user_link.h"

#include <set>
#include <string>

namespace gr::aradc::mac {

//! No users, on the beam set that is due in \p slot, so that a search hears every
//! direction in turn.
allocation idle_allocation(const ofdm_frame& frame, std::uint64_t slot, int bits);

//! What is decided for one slot.
struct slot_grants {
    allocation used; //!< with its slot, max_power_dbm and bits_per_symbol as granted
    modulation_kind modulation;
    std::vector<grant> grants; //!< per candidate
};

/*!
 * \brief The base station's MAC: turns the scheduler's allocation into each user's grant.
 *
 * It alone chooses modulation and code, from the prediction and the receiver's feedback.
 */
class grant_scheduler
{
public:
    //! Throws std::invalid_argument, naming the setting.
    grant_scheduler(const ofdm_frame& frame, const mac_settings& settings);

    void set_modulation(modulation_kind modulation);
    void set_margin_db(double margin_db);

    // Reports on slots that were not granted, or that are too old, are ignored.
    void on_report(const slot_report& report);
    void on_report(const block_report& report);

    //! Whether all feedback on the slots up to \p slot is in, or will never come.
    bool has_feedback(std::uint64_t slot) const;

    /*!
     * \brief Stops waiting for whoever owes feedback up to \p slot, until they report
     * again. \returns whether that is the receiver, which may only be waiting for later
     * samples
     */
    bool give_up_on_feedback(std::uint64_t slot);

    //! A line for each source of feedback that is silent, and has not been named before.
    std::vector<std::string> missing_feedback();

    //! No feedback will come on the slots granted so far.
    void forget_slots_under_way();

    //! \param given the allocation in force, which must fit the frame; null for none
    slot_grants next(std::uint64_t slot, const allocation* given);

private:
    bool awaits_receiver(std::uint64_t slot) const;
    void align_from_oldest();
    void learn(std::uint64_t next_slot);
    void choose_rate(allocation& used, int lane, grant& granted);

    ofdm_frame d_frame;
    mac_settings d_settings;
    std::vector<user_link> d_users;
    alignment d_alignment;
    //! The slots that alignment has yet to learn from.
    std::map<std::uint64_t, std::optional<slot_report>> d_sent;
    std::uint64_t d_reported_until = 0; //!< the slot after the receiver's latest
    std::uint64_t d_granted_until = 0;
    bool d_receiver_is_silent = false;
    std::set<int> d_named; //!< users whose decoder was silent; -1 for the receiver
};

} // namespace gr::aradc::mac
