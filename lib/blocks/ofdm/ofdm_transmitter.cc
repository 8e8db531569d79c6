// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/ofdm_transmitter.h>

#include "blocks/base/buffers.h"
#include "blocks/base/pdu_ports.h"
#include "blocks/messages/ofdm_messages.h"
#include "blocks/ofdm/grant_stage.h"
#include "mac/user/terminal.h"
#include "model/split_mix.h"

namespace gr::aradc {

namespace {

//! How long lockstep waits for a source that has neither bytes nor an end.
constexpr double payload_timeout_ms = 500;

constexpr int tile = 64; //!< items that stay in the cache while their lanes are filled

gr::io_signature::sptr byte_ports(int candidates, const mac_settings& settings)
{
    const int most = settings.payload ? candidates : 0;
    return gr::io_signature::make(settings.code == code_kind::none ? most : 0, most, 1);
}

class ofdm_transmitter_impl : public ofdm_transmitter,
                              public grant_stage,
                              public pdu_ports
{
public:
    ofdm_transmitter_impl(const ofdm_frame& frame, const mac_settings& settings)
        : gr::block("ofdm_transmitter",
                    byte_ports(frame.candidates(), settings),
                    vector_port("candidates", frame.candidates(), max_candidates)),
          grant_stage(frame, settings),
          d_modulator(frame),
          d_payload_waits(frame.candidates(), timeout(payload_timeout_ms)),
          d_drain_wait(std::max(settings.timeout_ms, mac_settings().timeout_ms))
    {
        set_gain_db(settings.gain_db);
        d_users.reserve(frame.candidates());
        for (int user = 0; user < frame.candidates(); ++user) {
            d_users.emplace_back(
                d_frame, d_settings, user, split_mix(settings.seed, user));
            if (settings.payload && settings.code != code_kind::none)
                take_pdus(user, "pdus" + std::to_string(user));
        }
        if (settings.payload && settings.code != code_kind::none && d_users.size() == 1)
            take_pdus(0, "pdus"); // GRC does not number a lone port.
    }

    void set_modulation(modulation_kind modulation) final
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_scheduler.set_modulation(modulation);
    }

    void set_margin_db(double margin_db) final
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_scheduler.set_margin_db(margin_db);
    }

    void set_gain_db(double gain_db) final
    {
        d_gain_db = in_range("gain_db", gain_db, -200.0, 200.0);
    }

    std::uint64_t skipped() const override { return d_skipped; }
    std::uint64_t slots() const override { return d_slots; }

    std::vector<std::uint64_t> dropped_pdus() override
    {
        const std::lock_guard lock(d_users_mutex);
        std::vector<std::uint64_t> counts;
        counts.reserve(d_users.size());
        for (const mac::terminal& user : d_users)
            counts.push_back(user.queue().dropped_pdus());
        return counts;
    }

    bool start() override
    {
        d_sent = d_settled =
            d_next_start; // A restart lost the rest of the slots under way.
        d_drain_wait.reset();
        count_pdu_sources();
        return grant_stage::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_sent == d_settled) {
            if (d_ended)
                return WORK_DONE;
            const bool read = read_payload(available, inputs);
            const bool granted = may_grant();
            if (!granted && is_deserted())
                return WORK_DONE;
            if (!granted || !await_payload()) {
                if (!inputs.empty() && !read)
                    wait_for_news(*this);
                return 0;
            }
            send_slot();
        }
        const int count = int(std::min<std::int64_t>(noutput_items, d_settled - d_sent));
        interleave(static_cast<gr_complex*>(outputs[0]), count);
        return count;
    }

private:
    void take_pdus(int user, const std::string& name)
    {
        add_pdu_port(pmt::intern(name), [this, user](const pmt::pmt_t& message) {
            d_has_pdus = true;
            const std::lock_guard lock(d_users_mutex);
            d_log.attempt("PDU",
                          [&] { d_users[user].queue().write_pdu(pdu_bytes(message)); });
        });
    }

    bool read_payload(const gr_vector_int& available,
                      const gr_vector_const_void_star& inputs)
    {
        d_inputs = int(inputs.size());
        bool read = false;
        for (int user = 0; user < d_inputs; ++user) {
            mac::send_queue& queue = d_users[user].queue();
            const int count = std::min(available[user], int(queue.room()));
            queue.write(static_cast<const std::uint8_t*>(inputs[user]), count);
            consume(user, count);
            if (count > 0)
                d_payload_waits[user].reset();
            read |= count > 0;
        }
        return read;
    }

    //! Whether the messages that the next slot waits for will never come. A sender that
    //! has ended may be one of PDUs instead, and then only a long wait tells.
    bool is_deserted()
    {
        const int ended = d_ended_senders.count();
        return (ended > pdu_sources() && !d_has_pdus) ||
               (ended > 0 && d_drain_wait.has_expired());
    }

    // In lockstep a slot's bytes must not depend on how fast the sources are. With a
    // code, neither must who asks to be scheduled. An idle source is waited for once.
    bool await_payload()
    {
        bool is_ready = true;
        for (int user = 0; d_settings.lockstep && user < d_inputs; ++user) {
            const bool matters = d_settings.code != code_kind::none ||
                                 (d_allocation && d_allocation->power_fraction[user] > 0);
            if (matters && d_users[user].queue().room() > 0 && !input_ended(*this, user))
                is_ready &= d_payload_waits[user].has_expired();
        }
        return is_ready;
    }

    bool all_is_sent()
    {
        for (int user = 0; user < d_inputs; ++user)
            if (!input_ended(*this, user))
                return false;
        return d_inputs + pdu_sources() > 0 && d_ended_senders.count() >= pdu_sources() &&
               std::all_of(
                   d_users.begin(), d_users.end(), std::mem_fn(&mac::terminal::is_idle));
    }

    void send_slot()
    {
        const std::uint64_t slot = d_pacer.next();
        // A slot of padding after the last byte pushes that byte through the channel's
        // delay.
        d_ended = d_pacer.is_last(slot) || all_is_sent();
        const mac::slot_grants granted = grant();
        const auto gain = float(std::pow(10, d_gain_db / 20));

        std::vector<int> carried(granted.used.users.size());
        const std::int64_t end = d_next_start + d_frame.slot_length();
        std::int64_t settled = end;
        const std::lock_guard lock(d_users_mutex);
        for (std::size_t user = 0; user < d_users.size(); ++user) {
            const mac::grant& own = granted.grants[user];
            const int bytes = d_users[user].send(own, d_next_start, gain, d_modulator);
            settled = std::min(settled, d_users[user].output().settled());
            if (own.lane >= 0)
                carried[own.lane] = bytes;
        }
        const bool has_bytes = d_settings.payload || d_settings.code != code_kind::none;
        commit(granted, has_bytes ? std::optional(carried) : std::nullopt, d_ended);
        add_item_tag(0,
                     nitems_written(0) + (d_next_start - d_sent),
                     keys::slot,
                     pmt::from_uint64(slot));
        d_settled = d_ended ? end : std::max(d_settled, settled);
        d_next_start = end;
        d_drain_wait.reset();
    }

    void interleave(gr_complex* out, int count)
    {
        const int width = d_frame.candidates();
        for (const std::int64_t end = d_sent + count; d_sent < end;) {
            const int items = int(std::min<std::int64_t>(tile, end - d_sent));
            std::fill_n(out, items * width, gr_complex());
            for (int user = 0; user < width; ++user)
                d_users[user].output().read(d_sent, items, out + user, width);
            out += items * width;
            d_sent += items;
        }
    }

    phy::slot_modulator d_modulator;
    std::atomic<double> d_gain_db{ 0 };
    std::vector<mac::terminal> d_users;
    std::mutex d_users_mutex; //!< for their counts, which other threads read

    // Positions in the output. Where users send early, it lags behind the slots granted.
    std::int64_t d_sent = 0;
    std::int64_t d_settled =
        0; //!< no slot still to be granted will change it before this
    std::int64_t d_next_start = 0;

    int d_inputs = 0;
    bool d_has_pdus = false;
    bool d_ended = false;
    std::vector<timeout> d_payload_waits; //!< per user
    timeout d_drain_wait;
};

} // namespace

ofdm_transmitter::sptr ofdm_transmitter::make(const ofdm_frame& frame,
                                              const mac_settings& settings)
{
    return gnuradio::make_block_sptr<ofdm_transmitter_impl>(frame, settings);
}

} // namespace gr::aradc
