// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/user_terminals.h>

#include "blocks/base/stream_block.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/grant_message.h"
#include "blocks/messages/keys.h"
#include "blocks/ofdm/ofdm_user_impl.h"
#include "blocks/ofdm/terminal_ports.h"
#include "model/dbm.h"

#include <deque>

namespace gr::aradc {

namespace {

mac_settings coded_link(const user_terminals_settings& own)
{
    mac_settings link;
    link.code = code_kind::ldpc;
    link.payload = own.payload;
    link.max_power_dbm = { checked_dbm(
        "max_power_dbm",
        own.max_power_dbm == HUGE_VAL ? largest_dbm : own.max_power_dbm) };
    link.gain_db = in_range("gain_db", own.gain_db, -200.0, 200.0);
    link.pdu_timeout_ms = own.pdu_timeout_ms;
    link.seed = own.seed;
    return link;
}

class user_terminals_impl : public user_terminals,
                            public stream_block,
                            public terminal_ports
{
public:
    user_terminals_impl(const ofdm_frame& frame,
                        const std::vector<int>& users,
                        const mac_settings& settings)
        : gr::block(
              "user_terminals",
              gr::io_signature::make(0, settings.payload ? int(users.size()) : 0, 1),
              vector_port("candidates", frame.candidates(), max_candidates)),
          stream_block({}),
          terminal_ports(frame, settings, users, d_log),
          d_frame(frame),
          d_settings(settings),
          d_silence(frame.candidates())
    {
        message_port_register_in(keys::grant);
        set_msg_handler(keys::grant, [this](const pmt::pmt_t& message) {
            d_log.attempt("grant", [&] { take_grant(message); });
        });
    }

    sender_totals totals(int user) override { return totals_of(user); }
    std::uint64_t grants() const override { return d_grants; }
    std::uint64_t late() const override { return d_late; }
    std::uint64_t refused() const override { return d_log.count(); }

    bool start() override
    {
        // The base station gives up the slots under way too, and goes on with a new one.
        // If its last was among them, it will grant no more.
        while (const pmt::pmt_t message = delete_head_nowait(keys::grant))
            d_log.attempt("grant", [&] { take_grant(message); });
        d_ended |= !d_waiting.empty() && d_waiting.back().is_last;
        d_waiting.clear();
        d_latest_slot.reset(); // It may be another base station by now.
        d_ended_senders.reset();
        restart_terminals();
        return true;
    }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        terminal_ports::forecast(noutput_items, required);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_terminals.available() == 0) {
            const bool read = read_payload(available, inputs);
            const bool is_granted = !d_waiting.empty() &&
                                    (d_waiting.front().is_whole || d_waiting.size() > 1);
            // More senders than the PDUs have cannot have ended without the base station.
            if (d_ended || (!is_granted && d_ended_senders.count() > pdu_sources() &&
                            nmsgs(keys::grant) == 0))
                return WORK_DONE;
            if (!is_granted ||
                (d_lockstep && !has_payload([](int /*user*/) { return true; }))) {
                if (!inputs.empty() && !read)
                    wait_for_input(*this);
                return 0;
            }
            // A slot of padding after the last byte pushes that byte through the
            // channel's delay.
            d_ended = d_waiting.front().is_last || all_is_sent(d_ended_senders.count());
            d_log.attempt("grant", [&] {
                send(d_waiting.front().grants, d_settings.gain_db, d_ended);
            });
            d_waiting.pop_front();
        }
        return put_out(outputs[0], noutput_items);
    }

private:
    struct granted_slot {
        std::vector<mac::grant> grants; //!< per candidate
        bool is_whole = false;          //!< the last candidate's has come
        bool is_last = false;
    };

    void take_grant(const pmt::pmt_t& message)
    {
        const fields::reader in(message);
        auto [user, received] = grant_from_pmt(in, d_frame);
        mac::grant& own = received.granted;
        own.max_power_dbm = std::min(own.max_power_dbm, d_settings.max_power_dbm.front());
        if (d_latest_slot && (own.slot < *d_latest_slot ||
                              (own.slot == *d_latest_slot && d_waiting.empty()))) {
            ++d_late;
            d_log.warn_once("grants that come after a later slot's are ignored");
            return;
        }
        bool is_last = false;
        in.optional("last", is_last);
        in.optional("lockstep", d_lockstep);
        if (in.has("sample_rate"))
            d_terminals.users()[user].set_sample_rate(in.required<double>("sample_rate"));
        if (std::exchange(d_latest_slot, own.slot) != own.slot) {
            for (mac::grant& silence : d_silence) {
                silence.slot = own.slot;
                silence.max_power_dbm = -HUGE_VAL;
            }
            d_waiting.push_back({ d_silence });
        }
        d_silence[user].acknowledged = own.acknowledged;
        granted_slot& slot = d_waiting.back();
        slot.grants[user] = std::move(own);
        slot.is_whole = user + 1 == d_frame.candidates();
        slot.is_last |= is_last;
        ++d_grants;
    }

    void apply(changes& /*here*/) override {}

    const ofdm_frame d_frame;
    const mac_settings d_settings;
    //! Stands in for each user's missing grant. Without the last acknowledgement, the
    //! user would take the base station for a new one, and send bytes twice.
    std::vector<mac::grant> d_silence;
    std::deque<granted_slot> d_waiting;
    std::optional<std::uint64_t> d_latest_slot;
    bool d_lockstep = false;
    bool d_ended = false;
    ended_senders d_ended_senders{ *this };
    std::atomic<std::uint64_t> d_grants{ 0 };
    std::atomic<std::uint64_t> d_late{ 0 };
};

} // namespace

user_terminals::sptr user_terminals::make(const ofdm_frame& frame,
                                          const std::optional<std::vector<int>>& users,
                                          const user_terminals_settings& settings)
{
    const std::vector<int> chosen = users_with_ports(frame, users);
    if (!settings.alone)
        return gnuradio::make_block_sptr<user_terminals_impl>(
            frame, chosen, coded_link(settings));
    if (chosen.size() != 1)
        throw std::invalid_argument("alone needs one candidate in users, not " +
                                    std::to_string(chosen.size()));
    return make_single_user(frame, chosen.front(), coded_link(settings));
}

} // namespace gr::aradc
