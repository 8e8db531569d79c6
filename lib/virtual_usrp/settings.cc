// SPDX-License-Identifier: GPL-3.0-or-later
#include "settings.h"

#include "air_file.h"

#include <boost/lexical_cast.hpp>
#include <gnuradio/aradc/limits.h>
#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>

#include <map>
#include <sstream>

namespace gr::aradc::usrp {

namespace {

//! Removes \p key from \p args, so that what is left in the end is unknown.
template <typename Out, typename Number>
void take(uhd::device_addr_t& args, const char* key, Out& out, Number low, Number high)
{
    if (!args.has_key(key))
        return;
    const std::string text = args.pop(key);
    Number value{};
    if (!boost::conversion::try_lexical_convert(text, value) ||
        !(value >= low && value <= high)) {
        std::ostringstream message;
        message << key << " must be a " << (std::is_integral_v<Number> ? "whole " : "")
                << "number from " << low << " to " << high << ", not '" << text << "'";
        throw uhd::value_error(message.str());
    }
    out = value;
}

template <typename Kind>
void take(uhd::device_addr_t& args,
          const std::string& key,
          Kind& out,
          const std::map<std::string, Kind>& choices)
{
    if (!args.has_key(key))
        return;
    const std::string name = args.pop(key);
    if (const auto found = choices.find(name); found != choices.end()) {
        out = found->second;
        return;
    }
    std::string names;
    for (const auto& choice : choices)
        names += choice.first + ", ";
    throw uhd::value_error(key + " must be one of " + names + "not '" + name + "'");
}

void take_model(uhd::device_addr_t& args, settings& given)
{
    if (args.has_key("model"))
        given.model = radio_model::named(args.pop("model"));
    const radio_model& model = given.model;
    given.buffer = model.buffer;
    take(args, "mboards", given.mboards, 1, model.max_mboards);
    if (model.subdevices.empty()) {
        take(args, "rx_channels", given.rx_channels, 1, 128);
        take(args, "tx_channels", given.tx_channels, 1, 64);
        return;
    }
    const int channels = given.rx_channels = given.tx_channels =
        int(model.subdevices.size());
    take(args, "rx_channels", given.rx_channels, channels, channels);
    take(args, "tx_channels", given.tx_channels, channels, channels);
    given.gap_ms = model.restart_ms;

    take(args, "master_clock_rate", given.master_clock_rate, 1.0, 1e9);
    const double clock_hz = given.master_clock_rate.value_or(model.master_clock_hz);
    if (model.has_ad9361)
        check_ad9361_clock(clock_hz, 1);
    else if (clock_hz != 200e6 && clock_hz != 184.32e6) // x300_defaults.hpp
        throw uhd::value_error("master_clock_rate must be 200e6 or 184.32e6 on an X310");
}

void take_air(uhd::device_addr_t& args, settings& out)
{
    take(args, "ppm", out.ppm, -200.0, 200.0);
    if (!args.has_key("air")) {
        if (args.has_key("user") || args.has_key("users"))
            throw uhd::value_error("a user needs air=PATH, a file that the radios share");
        return;
    }
    out.air = args.pop("air");
    take(args, "user", out.user, 0, 63);
    take(args, "users", out.users, 1, 64);
    if (out.air.empty())
        throw uhd::value_error("air must name a file");
    if (!out.realtime)
        throw uhd::value_error("radios that share an air cannot do without realtime");
    // The ring must reach from a transmitter's newest sample to a receiver's oldest.
    constexpr int most_buffer = 200000;
    static_assert(2 * most_buffer + 110000 < air_channel::ring_length);
    if (out.buffer > most_buffer)
        throw uhd::value_error("with air, buffer must be at most " +
                               std::to_string(most_buffer));
}

} // namespace

settings::settings(const uhd::device_addr_t& args)
{
    constexpr double day_ms = 86400e3;
    uhd::device_addr_t rest = args;
    take_model(rest, *this);
    take(rest, "shifter_antennas", shifter_antennas, 0, max_antennas);
    take(rest, "shifter_delay", shifter_delay, 0, 1000);
    take(rest,
         "beam_switch",
         beam_switch,
         { { "common", switch_kind::common },
           { "parallel", switch_kind::parallel },
           { "steps", switch_kind::steps },
           { "serial", switch_kind::serial } });
    take(rest, "beams", beams, 1, 4096);
    take(rest, "snr_db", snr_db, -30.0, 100.0);
    take(rest, "delay", delay, 0, 100000);
    take(rest, "drift_deg_s", drift_deg_s, 0.0, 1e4);
    take(rest, "seed", seed, 0, std::numeric_limits<int>::max());
    realtime = rest.has_key("air");
    take(rest, "realtime", realtime, 0, 1);
    take(rest, "buffer", buffer, 4096, 1 << 20);
    take(rest, "overflow_at_ms", overflow_at_ms, 0.0, day_ms);
    take(rest, "underflow_at_ms", underflow_at_ms, 0.0, day_ms);
    take(rest, "unlock_at_ms", unlock_at_ms, 0.0, day_ms);
    take(rest, "gap_ms", gap_ms, 0.001, 1e4);
    take_air(rest, *this);
    channel.take(rest, antennas(), all_users());
    take(rest,
         "fault",
         fault,
         { { "none", fault_kind::none },
           { "no_reference", fault_kind::no_reference },
           { "no_pps", fault_kind::no_pps },
           { "no_lo_lock", fault_kind::no_lo_lock },
           { "no_samples", fault_kind::no_samples },
           { "dead_channel", fault_kind::dead_channel },
           { "swapped_iq", fault_kind::swapped_iq } });

    // Not an error: a lab rehearses with the arguments of its own radios.
    for (const auto& key : rest.keys()) {
        if (key != "type" && key != "serial") {
            UHD_LOG_WARNING("ARADC_VIRTUAL", "Ignoring the device argument " << key);
        }
    }
}

} // namespace gr::aradc::usrp
