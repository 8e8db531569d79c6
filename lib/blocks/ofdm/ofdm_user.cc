// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/ofdm_user.h>

#include "blocks/base/buffers.h"
#include "blocks/base/joined_blocks.h"
#include "blocks/base/pdu_ports.h"
#include "blocks/base/stream_block.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/grant_message.h"
#include "blocks/messages/ofdm_messages.h"
#include "blocks/ofdm/ofdm_user_impl.h"
#include "mac/user/lone_terminal.h"

#include <random>

namespace gr::aradc {

namespace {

constexpr std::size_t most_waiting_grants = 1024;

const pmt::pmt_t done_port = pmt::intern("done");

mac_settings link_of(const ofdm_user_settings& own)
{
    mac_settings link;
    link.code = code_kind::ldpc;
    link.payload = own.payload;
    link.max_power_dbm = { own.max_power_dbm };
    link.gain_db = own.gain_db;
    link.pdu_timeout_ms = own.pdu_timeout_ms;
    link.sample_rate = own.sample_rate;
    return link;
}

class ofdm_user_impl : public ofdm_user,
                       public user_terminals,
                       public stream_block,
                       public pdu_ports
{
public:
    ofdm_user_impl(const ofdm_frame& frame, int user, const mac_settings& settings)
        : gr::block("ofdm_user",
                    gr::io_signature::make(0, settings.payload ? 1 : 0, 1),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          stream_block({}),
          d_frame(frame),
          d_user(user),
          d_terminal(frame, settings, user, std::random_device()())
    {
        message_port_register_in(keys::grant);
        message_port_register_out(done_port);
        set_msg_handler(keys::grant, [this, user](const pmt::pmt_t& message) {
            d_log.attempt("grant", [&] {
                if (auto received = grant_from_pmt(message, d_frame, user))
                    d_waiting.push_back(std::move(*received));
                if (const fields::reader in(message); in.has("sample_rate"))
                    d_terminal.set_sample_rate(in.required<double>("sample_rate"));
                if (d_waiting.size() > most_waiting_grants) {
                    d_waiting.pop_front();
                    ++d_late;
                }
            });
        });
        for (const char* name : { "pdus", "pdus0" })
            add_pdu_port(pmt::intern(name), [this](const pmt::pmt_t& message) {
                const gr::thread::scoped_lock lock(d_setlock);
                d_log.attempt("PDU",
                              [&] { d_terminal.queue().write_pdu(pdu_bytes(message)); });
            });
    }

    std::uint64_t grants() const override { return d_grants; }
    std::uint64_t late() const override { return d_late; }
    std::uint64_t refused() const override { return d_log.count(); }

    std::uint64_t dropped_pdus() override { return totals(d_user).dropped_pdus; }
    std::uint64_t acknowledged_bytes() override
    {
        return totals(d_user).acknowledged_bytes;
    }
    std::vector<std::uint64_t> part_offsets() override
    {
        return totals(d_user).part_offsets;
    }

    sender_totals totals(int user) override
    {
        in_range("user", user, d_user, d_user);
        const gr::thread::scoped_lock lock(d_setlock);
        return { d_terminal.sender().acknowledged_bytes(),
                 d_terminal.queue().dropped_pdus(),
                 d_terminal.sender().part_offsets() };
    }

    bool start() override
    {
        d_ended_senders.reset();
        count_pdu_sources();
        d_has_sent_all = false;
        d_joined_users.clear();
        for (gr::block* block : joined_blocks(*this))
            if (const auto* user = dynamic_cast<ofdm_user_impl*>(block))
                d_joined_users.push_back(user);
        d_waiting.clear();
        d_terminal.restart();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_terminal.available() == 0) {
            const gr::thread::scoped_lock lock(d_setlock);
            if (!in.empty()) {
                const int count = std::min(available[0], int(d_terminal.queue().room()));
                d_terminal.queue().write(static_cast<const std::uint8_t*>(in[0]), count);
                consume_each(count);
            }
            d_has_sent_all = (in.empty() ? pdu_sources() > 0 : input_ended(*this, 0)) &&
                             d_ended_senders.count() >= pdu_sources() &&
                             d_terminal.is_idle();
            if (!in.empty() && may_end()) {
                message_port_pub(done_port, pmt::PMT_T);
                return WORK_DONE;
            }
            obey_a_grant();
            name_new_parts();
        }
        const int count = std::min(noutput_items, d_terminal.available());
        if (count == 0) {
            if (!in.empty())
                wait_for_input(*this);
            return 0;
        }
        if (const auto slot = d_terminal.read(static_cast<gr_complex*>(out[0]), count))
            write_tag(keys::slot, pmt::from_uint64(*slot));
        return count;
    }

private:
    //! Its end would also be that of every user whose samples it shares a stream with.
    bool may_end() const
    {
        return std::all_of(d_joined_users.begin(), d_joined_users.end(), [](auto* user) {
            return user->d_has_sent_all.load();
        });
    }

    void name_new_parts()
    {
        const auto& offsets = d_terminal.sender().part_offsets();
        for (; d_named_parts < offsets.size(); ++d_named_parts)
            d_log.warn("the base station has started again; what it receives now belongs "
                       "at byte offset " +
                       std::to_string(offsets[d_named_parts]));
    }

    void obey_a_grant()
    {
        for (; !d_waiting.empty() && d_terminal.available() == 0; d_waiting.pop_front())
            d_log.attempt("grant", [this] {
                const auto& [granted, start] = d_waiting.front();
                ++(d_terminal.obey(granted, start) ? d_grants : d_late);
            });
    }

    void apply(changes& /*here*/) override {}

    const ofdm_frame d_frame;
    const int d_user;
    mac::lone_terminal d_terminal;
    std::deque<received_grant> d_waiting;
    //! A sender of PDUs that ends must not end the user with them undelivered.
    ended_senders d_ended_senders{ *this };
    std::vector<const ofdm_user_impl*> d_joined_users; //!< with this one
    std::atomic<bool> d_has_sent_all{ false };
    std::size_t d_named_parts = 1; //!< the first begins at 0
    std::atomic<std::uint64_t> d_grants{ 0 };
    std::atomic<std::uint64_t> d_late{ 0 };
};

} // namespace

ofdm_user::sptr
ofdm_user::make(const ofdm_frame& frame, int user, const ofdm_user_settings& settings)
{
    return gnuradio::make_block_sptr<ofdm_user_impl>(frame, user, link_of(settings));
}

user_terminals::sptr
make_single_user(const ofdm_frame& frame, int user, const mac_settings& link)
{
    return gnuradio::make_block_sptr<ofdm_user_impl>(frame, user, link);
}

} // namespace gr::aradc
