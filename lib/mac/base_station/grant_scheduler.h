// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>
#include <gnuradio/aradc/ofdm_frame.h>

#include "mac/base_station/alignment.h"
#include "mac/base_station/harq.h"
#include "mac/base_station/rate_adaptation.h"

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

    //! No feedback will come on the slots granted so far.
    void forget_slots_under_way();

    //! \param given the allocation in force, which must fit the frame; null for none
    slot_grants next(std::uint64_t slot, const allocation* given);

private:
    struct sent_lane {
        int user;
        double predicted_db;
        std::optional<block_grant> block;
        std::optional<block_report> report = {};
    };

    struct sent_slot {
        std::vector<sent_lane> lanes;
        std::optional<slot_report> report;
    };

    struct user_state {
        std::unique_ptr<rate_adaptation> rate;
        harq blocks;
        std::uint64_t reported_until = 0; //!< the slot after its decoder's latest
    };

    bool is_complete(std::uint64_t slot, const sent_slot& sent) const;
    void learn_from_oldest();
    void learn(std::uint64_t next_slot);
    void choose_rate(allocation& used, int lane, grant& granted);

    ofdm_frame d_frame;
    mac_settings d_settings;
    std::vector<user_state> d_users;
    alignment d_alignment;
    std::map<std::uint64_t, sent_slot> d_sent; //!< awaiting feedback, by slot
    std::uint64_t d_reported_until = 0;        //!< the slot after the receiver's latest
    std::uint64_t d_granted_until = 0;
};

} // namespace gr::aradc::mac
