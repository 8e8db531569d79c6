// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/ofdm_base_station.h>

#include "blocks/messages/fields.h"
#include "blocks/messages/grant_message.h"
#include "blocks/messages/keys.h"
#include "blocks/ofdm/grant_stage.h"

namespace gr::aradc {

namespace {

mac_settings coded_and_live(mac_settings settings)
{
    if (settings.lockstep)
        throw std::invalid_argument("lockstep needs all users in one ofdm_transmitter");
    in_range("lead_slots", settings.lead_slots, 1, 1000);
    settings.code = code_kind::ldpc;
    return settings;
}

class ofdm_base_station_impl : public ofdm_base_station, public grant_stage
{
public:
    ofdm_base_station_impl(const ofdm_frame& frame, const mac_settings& settings)
        : gr::block("ofdm_base_station", no_port(), no_port()),
          grant_stage(frame, coded_and_live(settings))
    {
        message_port_register_out(keys::grant);
        // It has no stream to end with, so it ends with the blocks that it hears from.
        set_msg_handler(pmt::intern("system"),
                        [this](const pmt::pmt_t& message) { system_handler(message); });
    }

    std::uint64_t slots() const override { return d_slots; }
    std::uint64_t skipped() const override { return d_skipped; }

private:
    void on_clock(const fields::reader& clock) override
    {
        grant_stage::on_clock(clock);
        double offset = 0;
        clock.optional("offset", offset);

        while (!d_ended && may_grant()) {
            d_ended = d_pacer.is_last(d_pacer.next());
            const mac::slot_grants granted = grant();
            std::vector<int> bytes(granted.used.users.size());
            for (int user = 0; user < d_frame.candidates(); ++user) {
                const mac::grant& own = granted.grants[user];
                if (own.block)
                    bytes[own.lane] = own.block->bytes;
                message_port_pub(keys::grant,
                                 grant_message(own, user, std::int64_t(offset)));
            }
            commit(granted, bytes, d_ended);
        }
    }

    bool d_ended = false;
};

} // namespace

ofdm_base_station::sptr ofdm_base_station::make(const ofdm_frame& frame,
                                                const mac_settings& settings)
{
    return gnuradio::make_block_sptr<ofdm_base_station_impl>(frame, settings);
}

} // namespace gr::aradc
