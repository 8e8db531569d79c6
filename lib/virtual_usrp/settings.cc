// SPDX-License-Identifier: GPL-3.0-or-later
#include "settings.h"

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

fault_kind fault_named(const std::string& name)
{
    static const std::map<std::string, fault_kind> faults = {
        { "none", fault_kind::none },
        { "no_reference", fault_kind::no_reference },
        { "no_pps", fault_kind::no_pps },
        { "no_lo_lock", fault_kind::no_lo_lock },
        { "no_samples", fault_kind::no_samples },
        { "dead_channel", fault_kind::dead_channel },
    };
    if (const auto found = faults.find(name); found != faults.end())
        return found->second;
    std::string names;
    for (const auto& fault : faults)
        names += fault.first + ", ";
    throw uhd::value_error("fault must be one of " + names + "not '" + name + "'");
}

} // namespace

settings::settings(const uhd::device_addr_t& args)
{
    constexpr double day_ms = 86400e3;
    uhd::device_addr_t rest = args;
    take(rest, "mboards", mboards, 1, 8);
    take(rest, "rx_channels", rx_channels, 1, 128);
    take(rest, "tx_channels", tx_channels, 1, 64);
    take(rest, "shifter_antennas", shifter_antennas, 0, max_antennas);
    take(rest, "shifter_delay", shifter_delay, 0, 1000);
    take(rest, "snr_db", snr_db, -30.0, 100.0);
    take(rest, "delay", delay, 0, 100000);
    take(rest, "drift_deg_s", drift_deg_s, 0.0, 1e4);
    take(rest, "seed", seed, 0, std::numeric_limits<int>::max());
    take(rest, "realtime", realtime, 0, 1);
    take(rest, "buffer", buffer, 4096, 1 << 20);
    take(rest, "overflow_at_ms", overflow_at_ms, 0.0, day_ms);
    take(rest, "underflow_at_ms", underflow_at_ms, 0.0, day_ms);
    take(rest, "unlock_at_ms", unlock_at_ms, 0.0, day_ms);
    take(rest, "gap_ms", gap_ms, 0.001, 1e4);
    channel.take(rest, antennas(), all_tx_channels());
    if (rest.has_key("fault"))
        fault = fault_named(rest.pop("fault"));

    // Not an error: a lab rehearses with the arguments of its own radios.
    for (const auto& key : rest.keys()) {
        if (key != "type" && key != "serial") {
            UHD_LOG_WARNING("ARADC_VIRTUAL", "Ignoring the device argument " << key);
        }
    }
}

} // namespace gr::aradc::usrp
