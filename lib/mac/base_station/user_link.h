// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/base_station/harq.h"
#include "mac/base_station/rate_adaptation.h"

namespace gr::aradc::mac {

/*!
 * \brief One user's rate and retransmissions, and its slots that still await feedback.
 *
 * It learns from them in order, and waits for no other user. The receiver and the decoder
 * each report in order, so a later slot's report ends the wait for an earlier one.
 */
class user_link
{
public:
    static constexpr int most_slots_under_way = 2048;

    //! \param deadline how many blocks in a row the decoder may leave unanswered
    user_link(const mac_settings& settings, int deadline);

    const rate_adaptation& rate() const { return *d_rate; }
    harq& blocks() { return d_blocks; }

    void
    on_grant(std::uint64_t slot, double predicted_db, std::optional<block_grant> block);
    void on_report(std::uint64_t slot, const pilot_report& pilots);
    void on_report(const block_report& report);

    //! Whether the decoder owes a report on a slot up to \p slot.
    bool awaits_decoder(std::uint64_t slot) const;

    //! Until it reports again, its blocks count as lost as soon as they are received.
    void give_up_on_decoder() { d_unanswered = d_deadline + 1; }
    bool decoder_is_silent() const { return d_unanswered > d_deadline; }

    /*!
     * \brief Learns from the slots before \p until, as far as their feedback is in.
     * \param received_until the slot after the latest that the receiver has reported
     */
    void learn(std::uint64_t until, std::uint64_t received_until);

    //! Learns from all slots, with what feedback there is.
    void forget_slots_under_way();

private:
    struct sent_slot {
        double predicted_db;
        std::optional<block_grant> block;
        std::optional<double> measured_db = {}; //!< by the receiver, from the pilots
        std::optional<block_report> report = {};
    };

    bool is_decoding(std::uint64_t slot, const sent_slot& sent) const;
    void learn_from_oldest();

    std::unique_ptr<rate_adaptation> d_rate;
    harq d_blocks;
    std::map<std::uint64_t, sent_slot> d_sent;
    std::uint64_t d_decoded_until = 0; //!< the slot after the decoder's latest
    int d_deadline;
    int d_unanswered = 0;
};

} // namespace gr::aradc::mac
