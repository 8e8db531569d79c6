// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/ar_adc.h>
#include <gnuradio/aradc/base_station.h>
#include <gnuradio/aradc/limits.h>
#include <gnuradio/blocks/streams_to_vector.h>

#include "blocks/base/stream_block.h"
#include "blocks/base/unowned.h"
#include "blocks/flat/combiner_control.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "blocks/ofdm/terminal_ports.h"
#include "mac/link_rules.h"

namespace gr::aradc {

namespace {

//! Gives each of \p to's settings the value of its namesake in \p from, if it has one.
template <typename Settings>
Settings namesakes_in(base_station_settings from, Settings to = {})
{
    from.for_each([&](const char* name, const auto& value) {
        to.for_each([&](const char* own, auto& setting) {
            if constexpr (std::is_same_v<std::decay_t<decltype(value)>,
                                         std::decay_t<decltype(setting)>>)
                if (std::string_view(name) == own)
                    setting = value;
        });
    });
    return to;
}

int input_width(const ofdm_frame& frame, const base_station_settings& given)
{
    return given.external_combiner || given.framed ? frame.chains() : frame.antennas();
}

gr::io_signature::sptr station_inputs(const ofdm_frame& frame,
                                      const base_station_settings& given)
{
    if (given.input_type != sample_format::fc32 &&
        (given.framed || given.external_combiner))
        throw std::invalid_argument(
            "with framed or external_combiner, input_type must be fc32");
    const int ports = given.antenna_ports ? input_width(frame, given) : 1;
    return gr::io_signature::make(
        ports,
        ports,
        antenna_port(input_width(frame, given), given.input_type)->sizeof_stream_item(0) /
            ports);
}

gr::io_signature::sptr station_outputs(const ofdm_frame& frame, int users, bool symbols)
{
    std::vector<int> sizes(users + 1, 1);
    sizes.back() = frame.streams() * int(sizeof(gr_complex));
    return gr::io_signature::makev(users + symbols, users + symbols, sizes);
}

//! Stands behind the message inputs that a station's settings leave unused.
class unused_ports : public gr::block
{
public:
    unused_ports() : gr::block("base_station", no_port(), no_port()), d_log(d_logger) {}

    void add(const pmt::pmt_t& port, const std::string& needs)
    {
        message_port_register_in(port);
        set_msg_handler(port, [=](const pmt::pmt_t& /*message*/) {
            d_log.warn_once("`" + pmt::symbol_to_string(port) + "` is ignored without " +
                            needs);
        });
    }

private:
    refusal_log d_log;
};

class base_station_impl : public base_station
{
public:
    base_station_impl(const ofdm_frame& frame,
                      const std::vector<int>& users,
                      base_station_settings given)
        : gr::hier_block2("base_station",
                          station_inputs(frame, given),
                          station_outputs(frame, int(users.size()), given.symbols))
    {
        if (given.lead_slots == 0 && !given.lockstep)
            given.lead_slots = mac::usual_lead_slots;
        name_ignored_settings(given);
        static_cast<scheduler_settings&>(given) =
            link_scheduler_settings(frame, given, given.lead_slots);
        given.validate(frame.antennas(), frame.candidates());
        connect_streams(frame, users, given);
        connect_control(frame, given);
    }

    slot_framer::sptr framer() const override { return d_framer; }
    slot_decoder::sptr decoder() const override { return d_decoder; }
    aradc::scheduler::sptr scheduler() const override { return d_scheduler; }
    ofdm_base_station::sptr mac() const override { return d_mac; }

private:
    void name_ignored_settings(base_station_settings given)
    {
        // The MAC starts with these, until the first allocation.
        const std::set<std::string> shared{ "lockstep", "delay_slots",   "sample_rate",
                                            "seed",     "max_power_dbm", "avg_bits",
                                            "max_bits" };
        fields::writer usual;
        scheduler_settings().for_each(
            [&](const char* name, const auto& value) { usual.add(name, value); });
        given.scheduler_settings::for_each([&](const char* name, const auto& value) {
            if (given.scheduler != scheduling::internal && shared.count(name) == 0 &&
                !pmt::equal(pmt::car(fields::writer().add(name, value).dict()),
                            pmt::assq(pmt::intern(name), usual.dict())))
                d_logger->warn("{} is ignored without the station's own scheduler", name);
        });
        if (given.framed &&
            (given.offset != 0 || given.start_time_s >= 0 || !given.remove_dc))
            d_logger->warn("offset, start_time_s and remove_dc are ignored, since the "
                           "input is framed");
    }

    void connect_streams(const ofdm_frame& frame,
                         const std::vector<int>& users,
                         const base_station_settings& given)
    {
        std::vector<gr::basic_block_sptr> chain;
        const int ports = input_signature()->max_streams();
        if (ports > 1)
            chain.push_back(gr::blocks::streams_to_vector::make(
                input_signature()->sizeof_stream_item(0), ports));
        if (!given.framed) {
            auto framing = namesakes_in<slot_framer_settings>(given);
            framing.fused = !given.external_combiner;
            chain.push_back(d_framer = slot_framer::make(frame, framing));
        }
        if (!given.framed && given.external_combiner)
            chain.push_back(ar_adc::make(frame.chains(),
                                         { 3 },
                                         quantizer_kind::lloyd_max,
                                         {},
                                         1024,
                                         given.seed,
                                         given.remove_dc));
        chain.push_back(
            d_decoder = slot_decoder::make(frame, users, given.threads, given.symbols));

        for (int port = 0; port < ports; ++port)
            connect(self(), port, chain.front(), port);
        for (std::size_t i = 1; i < chain.size(); ++i)
            connect(chain[i - 1], 0, chain[i], 0);
        // The decoder has its symbols first, where open byte ports cannot leave a gap
        // before them.
        for (int port = 0; port < int(users.size()); ++port) {
            connect(d_decoder, port + given.symbols, self(), port);
            pass_out(d_decoder, pmt::intern("pdus" + std::to_string(port)));
        }
        if (given.symbols)
            connect(d_decoder, 0, self(), int(users.size()));
        for (const char* name : { "pdus", "csi", "status", "deliveries", "timing" })
            pass_out(d_decoder, pmt::intern(name));
        pass_out(d_framer, keys::clock);
    }

    void connect_control(const ofdm_frame& frame, const base_station_settings& given)
    {
        const bool is_replay = given.scheduler == scheduling::replay;
        if (given.scheduler == scheduling::internal)
            d_scheduler =
                aradc::scheduler::make(frame.antennas(), frame.candidates(), given);
        if (!is_replay) {
            auto granting = namesakes_in<mac_settings>(given);
            granting.startup_bits = mac::startup_bits(given);
            if (given.feedback_delay_slots == 0 && given.lockstep)
                granting.feedback_delay_slots = given.delay_slots + 1;
            d_mac = ofdm_base_station::make(frame, granting);
        }
        join(d_decoder, keys::timing, d_framer, keys::timing);
        join(d_decoder, keys::csi, d_scheduler, keys::csi);
        join(d_scheduler, keys::allocation, d_mac, keys::allocation);
        join(d_decoder, keys::status, d_mac, keys::feedback);
        join(d_decoder,
             keys::feedback,
             given.external_feedback ? nullptr : d_mac,
             keys::feedback);
        join(d_framer, keys::clock, d_mac, keys::clock);
        join(d_mac, keys::committed, d_framer, keys::committed);

        pass_out(d_mac, keys::grant);
        pass_out(d_mac, keys::committed);
        pass_in(keys::control, d_scheduler, "its own scheduler");
        pass_in(
            keys::allocation, d_scheduler ? nullptr : d_mac, "scheduler=\"external\"");
        pass_in(keys::committed,
                is_replay ? d_framer : nullptr,
                "scheduler=\"replay\" and its own framer");
        pass_in(keys::feedback,
                given.external_feedback ? d_mac : nullptr,
                "external_feedback");
        pass_in(keys::clock, given.framed ? d_mac : nullptr, "framed");
    }

    // Each of these three leaves out a wire to a block that is not there.

    void join(const gr::block_sptr& from,
              const pmt::pmt_t& out,
              const gr::block_sptr& to,
              const pmt::pmt_t& in)
    {
        if (from && to)
            msg_connect(from, out, to, in);
    }

    void pass_out(const gr::block_sptr& from, const pmt::pmt_t& port)
    {
        message_port_register_hier_out(port);
        if (from)
            msg_connect(from, port, unowned(*this), port);
    }

    void pass_in(const pmt::pmt_t& port, const gr::block_sptr& to, const char* needs)
    {
        message_port_register_hier_in(port);
        if (!to)
            d_unused->add(port, needs);
        msg_connect(unowned(*this), port, to ? to : d_unused, port);
    }

    slot_framer::sptr d_framer;
    slot_decoder::sptr d_decoder;
    aradc::scheduler::sptr d_scheduler;
    ofdm_base_station::sptr d_mac;
    const std::shared_ptr<unused_ports> d_unused =
        gnuradio::make_block_sptr<unused_ports>();
};

} // namespace

scheduler_settings link_scheduler_settings(const ofdm_frame& frame,
                                           scheduler_settings settings,
                                           int lead_slots)
{
    const ofdm_settings& layout = frame.settings();
    settings.chains = frame.chains();
    settings.streams = frame.streams();
    settings.wiring = layout.wiring;
    settings.phase_bits = layout.phase_bits;
    settings.codebook = layout.codebook.empty()
                            ? real_matrix()
                            : real_matrix(frame.beam_sets(),
                                          frame.antennas() / frame.chains(),
                                          layout.codebook);
    mac_settings coded;
    coded.code = code_kind::ldpc;
    if (settings.max_sinr_db == HUGE_VAL && !settings.exact_streams)
        settings.max_sinr_db = mac::usable_sinr_db(coded).second;
    if (settings.delay_slots == 0)
        settings.delay_slots = mac::answer_delay_slots(
            settings.lockstep, lead_slots > 0 ? lead_slots : mac::usual_lead_slots);
    return settings;
}

base_station::sptr base_station::make(const ofdm_frame& frame,
                                      const std::optional<std::vector<int>>& users,
                                      const base_station_settings& settings)
{
    return gnuradio::make_block_sptr<base_station_impl>(
        frame, users_with_ports(frame, users), settings);
}

} // namespace gr::aradc
