// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/ofdm_transmitter.h>

#include "blocks/ofdm/grant_stage.h"
#include "blocks/ofdm/terminal_ports.h"

namespace gr::aradc {

namespace {

gr::io_signature::sptr byte_ports(int candidates, const mac_settings& settings)
{
    const int most = settings.payload ? candidates : 0;
    return gr::io_signature::make(settings.code == code_kind::none ? most : 0, most, 1);
}

class ofdm_transmitter_impl : public ofdm_transmitter,
                              public grant_stage,
                              public terminal_ports
{
public:
    ofdm_transmitter_impl(const ofdm_frame& frame, const mac_settings& settings)
        : gr::block("ofdm_transmitter",
                    byte_ports(frame.candidates(), settings),
                    vector_port("candidates", frame.candidates(), max_candidates)),
          grant_stage(frame, settings),
          terminal_ports(frame, settings, users_with_ports(frame, {}), d_log),
          d_drain_wait(std::max(settings.timeout_ms, mac_settings().timeout_ms))
    {
        set_gain_db(settings.gain_db);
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
        std::vector<std::uint64_t> counts(d_frame.candidates());
        for (int user = 0; user < d_frame.candidates(); ++user)
            counts[user] = totals_of(user).dropped_pdus;
        return counts;
    }

    bool start() override
    {
        restart_terminals();
        d_drain_wait.reset();
        return grant_stage::start();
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
            if (d_ended)
                return WORK_DONE;
            const bool read = read_payload(available, inputs);
            const bool granted = may_grant();
            if (!granted && senders_have_ended())
                return WORK_DONE;
            // With a code, a user's queue also decides whether it asks to be scheduled.
            const auto matters = [this](int user) {
                return d_settings.code != code_kind::none ||
                       (d_allocation && d_allocation->power_fraction[user] > 0);
            };
            if (!granted || (d_settings.lockstep && !has_payload(matters))) {
                if (!inputs.empty() && !read)
                    wait_for_input(*this);
                return 0;
            }
            send_slot();
        }
        return put_out(outputs[0], noutput_items);
    }

private:
    //! Whether the messages that the next slot waits for will never come. A sender that
    //! has ended may be one of PDUs instead, and then only a long wait tells.
    bool senders_have_ended()
    {
        const int ended = d_ended_senders.count();
        return (ended > pdu_sources() && !d_has_pdus) ||
               (ended > 0 && d_drain_wait.has_expired());
    }

    void send_slot()
    {
        // A slot of padding after the last byte pushes that byte through the channel's
        // delay.
        d_ended = d_pacer.is_last(d_pacer.next()) || all_is_sent(d_ended_senders.count());
        const mac::slot_grants granted = grant();
        const std::vector<int> carried = send(granted.grants, d_gain_db, d_ended);
        const bool has_bytes = d_settings.payload || d_settings.code != code_kind::none;
        commit(granted, has_bytes ? std::optional(carried) : std::nullopt, d_ended);
        d_drain_wait.reset();
    }

    std::atomic<double> d_gain_db{ 0 };
    bool d_ended = false;
    timeout d_drain_wait;
};

} // namespace

ofdm_transmitter::sptr ofdm_transmitter::make(const ofdm_frame& frame,
                                              const mac_settings& settings)
{
    return gnuradio::make_block_sptr<ofdm_transmitter_impl>(frame, settings);
}

} // namespace gr::aradc
