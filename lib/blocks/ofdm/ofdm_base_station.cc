// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/ofdm_base_station.h>

#include "blocks/base/alarm.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/grant_message.h"
#include "blocks/messages/keys.h"
#include "blocks/ofdm/grant_stage.h"
#include "mac/link_rules.h"

namespace gr::aradc {

namespace {

mac_settings coded(mac_settings settings)
{
    in_range("lead_slots", settings.lead_slots, settings.lockstep ? 0 : 1, 1000);
    if (settings.lockstep && settings.feedback_delay_slots == 0)
        settings.feedback_delay_slots = mac::answer_delay_slots(true, 0) + 1;
    settings.code = code_kind::ldpc;
    return settings;
}

class ofdm_base_station_impl : public ofdm_base_station, public grant_stage
{
public:
    ofdm_base_station_impl(const ofdm_frame& frame, const mac_settings& settings)
        : gr::block("ofdm_base_station", no_port(), no_port()),
          grant_stage(frame, coded(settings))
    {
        message_port_register_out(keys::grant);
        alarm::add_port(*this);
        // It has no stream to end with, so it ends with the blocks that it hears from.
        set_msg_handler(pmt::intern("system"),
                        [this](const pmt::pmt_t& message) { system_handler(message); });
    }

    std::uint64_t slots() const override { return d_slots; }
    std::uint64_t skipped() const override { return d_skipped; }

    bool start() override
    {
        if (!pmt::is_pair(message_subscribers(keys::grant)))
            d_log.warn("`grant` is not connected, so no user will send");
        d_first_allocation_wait.reset();
        d_alarm.emplace(*this);
        return grant_stage::start();
    }

    bool stop() override
    {
        d_alarm.reset();
        return grant_stage::stop();
    }

    //! Any message may be the last that a slot waits for.
    void dispatch_msg(pmt::pmt_t port, pmt::pmt_t message) override
    {
        grant_stage::dispatch_msg(port, message);
        if (std::exchange(d_is_granting, true)) // may_grant() handles what waits
            return;
        while (!d_ended && !finished() && may_grant())
            grant_slot();
        d_is_granting = false;
    }

private:
    void on_clock(const fields::reader& clock) override
    {
        grant_stage::on_clock(clock);
        clock.optional("offset", d_offset);
    }

    void grant_slot()
    {
        d_ended = d_pacer.is_last(d_pacer.next());
        if (!d_settings.lockstep && !d_allocation &&
            d_first_allocation_wait.has_expired())
            d_log.warn_once("no allocation has come yet; is a scheduler connected?");
        const mac::slot_grants granted = grant();
        std::vector<int> bytes(granted.used.users.size());
        for (int user = 0; user < d_frame.candidates(); ++user) {
            const mac::grant& own = granted.grants[user];
            if (own.block)
                bytes[own.lane] = own.block->bytes;
            fields::writer message(grant_message(own, user, std::int64_t(d_offset)));
            message.add("sample_rate", d_settings.sample_rate)
                .add("lockstep", d_settings.lockstep)
                .add("last", d_ended);
            message_port_pub(keys::grant, message.dict());
        }
        commit(granted, bytes, d_ended);
    }

    double d_offset = 0; //!< of the slots, as the clock last told
    bool d_ended = false;
    bool d_is_granting = false;
    timeout d_first_allocation_wait{ d_settings.timeout_ms };
    std::optional<alarm> d_alarm;
};

} // namespace

ofdm_base_station::sptr ofdm_base_station::make(const ofdm_frame& frame,
                                                const mac_settings& settings)
{
    return gnuradio::make_block_sptr<ofdm_base_station_impl>(frame, settings);
}

} // namespace gr::aradc
