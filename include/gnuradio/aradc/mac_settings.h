// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/modulation.h>

#include <cstdint>
#include <vector>

namespace gr::aradc {

enum class code_kind {
    none, //!< bare symbols: what is wrong or lost stays so
    ldpc  //!< 5G NR's LDPC code, with retransmissions
};

template <>
struct choices<code_kind> {
    static constexpr const char* what = "code";
    static constexpr const char* names[] = { "none", "ldpc" };
};

//! How the OFDM link's slots are granted, and what the users put into them.
struct mac_settings {
    //! "gaussian" cannot carry a payload. A code takes "adaptive", or QPSK and above.
    modulation_kind modulation = modulation_kind::adaptive;
    //! The bit error rate that uncoded "adaptive" modulation meets.
    double target_ber = 1e-6;
    //! How far uncoded "adaptive" modulation stays below the expected SINR.
    double margin_db = 2;
    //! The users' power limit, until an allocation brings its own.
    std::vector<double> max_power_dbm{ 10 };
    double gain_db = 0;      //!< scales the output, as a channel would
    int startup_bits = 3;    //!< the ADCs' depth until the first allocation
    bool payload = false;    //!< send the inputs, in place of test symbols or test bytes
    int seed = 0;            //!< fixes the test symbols and test bytes
    std::uint64_t slots = 0; //!< the stream ends after this many slots; 0 for never
    bool lockstep = false;   //!< wait for each slot's allocation or "keep"
    //! The longest wait in lockstep, after which one slot goes ahead.
    double timeout_ms = 10000;
    int lead_slots = 0; //!< how far to run ahead of `clock`; 0 for no limit

    code_kind code = code_kind::none; //!< the channel code
    //! "measured" corrects the predicted SINR by the feedback; "predicted" does not.
    std::string rate_adaptation = "measured";
    //! The block error rate of first transmissions that the outer loop aims for.
    double target_bler = 0.05;
    //! In lockstep, slot n waits for the feedback on slot n less this, and uses none that
    //! is newer. 0: feedback is used as it comes.
    int feedback_delay_slots = 0;
    //! The air time after which a PDU that is still queued is given up; 0 for never.
    double pdu_timeout_ms = 1000;
    //! The link's sample rate, which turns that time into slots.
    double sample_rate = 1e7;
    //! Measure each user's timing, clock and carrier, and have it undo their errors.
    bool align_users = true;

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("modulation", modulation);
        visit("target_ber", target_ber);
        visit("margin_db", margin_db);
        visit("max_power_dbm", max_power_dbm);
        visit("gain_db", gain_db);
        visit("startup_bits", startup_bits);
        visit("payload", payload);
        visit("seed", seed);
        visit("slots", slots);
        visit("lockstep", lockstep);
        visit("timeout_ms", timeout_ms);
        visit("lead_slots", lead_slots);
        visit("code", code);
        visit("rate_adaptation", rate_adaptation);
        visit("target_bler", target_bler);
        visit("feedback_delay_slots", feedback_delay_slots);
        visit("pdu_timeout_ms", pdu_timeout_ms);
        visit("sample_rate", sample_rate);
        visit("align_users", align_users);
    }
};

} // namespace gr::aradc
