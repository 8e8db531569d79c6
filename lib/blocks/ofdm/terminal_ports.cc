// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/terminal_ports.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/base/buffers.h"
#include "blocks/messages/keys.h"
#include "blocks/messages/ofdm_messages.h"

#include <numeric>

namespace gr::aradc {

namespace {

//! How long lockstep waits for a source that has neither bytes nor an end.
constexpr double payload_timeout_ms = 500;

} // namespace

std::vector<int> users_with_ports(const ofdm_frame& frame,
                                  const std::optional<std::vector<int>>& users)
{
    std::vector<int> all(frame.candidates());
    std::iota(all.begin(), all.end(), 0);
    for (const int user : users.value_or(std::vector<int>()))
        if (std::count(users->begin(),
                       users->end(),
                       in_range("users", user, 0, frame.candidates() - 1)) > 1)
            throw std::invalid_argument("users lists " + std::to_string(user) + " twice");
    return users.value_or(all);
}

terminal_ports::terminal_ports(const ofdm_frame& frame,
                               const mac_settings& settings,
                               std::vector<int> users,
                               refusal_log& log)
    : d_terminals(frame, settings),
      d_users(std::move(users)),
      d_payload_waits(d_users.size(), timeout(payload_timeout_ms))
{
    if (!settings.payload || settings.code == code_kind::none)
        return;
    for (std::size_t port = 0; port < d_users.size(); ++port) {
        const auto take = [this, &log, user = d_users[port]](const pmt::pmt_t& message) {
            d_has_pdus = true;
            const std::lock_guard lock(d_mutex);
            log.attempt("PDU", [&] {
                d_terminals.users()[user].queue().write_pdu(pdu_bytes(message));
            });
        };
        add_pdu_port(pmt::intern("pdus" + std::to_string(port)), take);
        if (d_users.size() == 1)
            add_pdu_port(keys::pdus, take); // GRC does not number a lone port.
    }
}

void terminal_ports::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), 0);
}

void terminal_ports::restart_terminals()
{
    d_terminals.restart();
    count_pdu_sources();
}

bool terminal_ports::read_payload(const gr_vector_int& available,
                                  const gr_vector_const_void_star& inputs)
{
    d_inputs = int(inputs.size());
    bool read = false;
    for (int port = 0; port < d_inputs; ++port) {
        mac::send_queue& queue = d_terminals.users()[d_users[port]].queue();
        const int count = std::min(available[port], int(queue.room()));
        queue.write(static_cast<const std::uint8_t*>(inputs[port]), count);
        consume(port, count);
        if (count > 0)
            d_payload_waits[port].reset();
        read |= count > 0;
    }
    return read;
}

bool terminal_ports::has_payload(const std::function<bool(int)>& matters)
{
    bool is_ready = true;
    for (int port = 0; port < d_inputs; ++port)
        if (matters(d_users[port]) &&
            d_terminals.users()[d_users[port]].queue().room() > 0 &&
            !input_ended(*this, port))
            is_ready &= d_payload_waits[port].has_expired();
    return is_ready;
}

bool terminal_ports::all_is_sent(int ended_senders)
{
    for (int port = 0; port < d_inputs; ++port)
        if (!input_ended(*this, port))
            return false;
    const std::vector<mac::terminal>& all = d_terminals.users();
    return d_inputs + pdu_sources() > 0 && ended_senders >= pdu_sources() &&
           std::all_of(all.begin(), all.end(), std::mem_fn(&mac::terminal::is_idle));
}

std::vector<int>
terminal_ports::send(const std::vector<mac::grant>& grants, double gain_db, bool is_last)
{
    add_item_tag(0,
                 nitems_written(0) + d_terminals.until_next_slot(),
                 keys::slot,
                 pmt::from_uint64(grants.front().slot));
    const std::lock_guard lock(d_mutex);
    return d_terminals.send(grants, gain_db, is_last);
}

int terminal_ports::put_out(void* out, int space)
{
    const int count = int(std::min<std::int64_t>(space, d_terminals.available()));
    d_terminals.read(static_cast<gr_complex*>(out), count);
    return count;
}

sender_totals terminal_ports::totals_of(int user)
{
    const std::lock_guard lock(d_mutex);
    const mac::terminal& own =
        d_terminals
            .users()[in_range("user", user, 0, int(d_terminals.users().size()) - 1)];
    return { own.sender().acknowledged_bytes(),
             own.queue().dropped_pdus(),
             own.sender().part_offsets() };
}

} // namespace gr::aradc
