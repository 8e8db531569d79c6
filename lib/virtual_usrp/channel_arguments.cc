// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_arguments.h"

#include <boost/lexical_cast/try_lexical_convert.hpp>
#include <uhd/exception.hpp>

#include "channel/receiver_front_ends.h"
#include "channel/uplink.h"

#include <sstream>

namespace gr::aradc::usrp {
namespace {

//! The limits on delays are in samples, so what suits this rate suits all.
constexpr double highest_rate = 250e6;

template <typename Number>
bool parse(const std::string& text, Number& out)
{
    return boost::conversion::try_lexical_convert(text, out);
}

bool parse(const std::string& text, std::optional<double>& out)
{
    return parse(text, out.emplace());
}

template <typename Number>
bool parse(const std::string& text, std::vector<Number>& out)
{
    out.clear();
    std::istringstream parts(text + ":");
    for (std::string part; std::getline(parts, part, ':');)
        if (!parse(part, out.emplace_back()))
            return false;
    return true;
}

std::string in_dbfs(std::string text)
{
    if (const std::size_t at = text.find("_dbm"); at != std::string::npos)
        text.replace(at, 4, "_dbfs");
    return text;
}

} // namespace

void channel_arguments::take(uhd::device_addr_t& args, int antennas, int users)
{
    faults.for_each([&](const std::string& name, auto& value) {
        const std::string key = in_dbfs(name);
        if (!args.has_key(key) || key == "sample_rate" || key == "update_samples")
            return;
        if (const std::string text = args.pop(key); !parse(text, value))
            throw uhd::value_error(key + " cannot be '" + text + "'");
    });
    try {
        if (args.has_key("array"))
            array = array_layout::parse(args.pop("array"));
        // The stages know their own limits, and a stream is too late to hear of them.
        impairment_settings tried = faults;
        tried.sample_rate = highest_rate;
        const channel::uplink stream(antenna_array(antennas, array), users, 0, tried);
        const channel::receiver_front_ends receivers(1, 0, tried);
        const fading_settings fading;
        const channel::model_settings model{
            1, 1, fading, tried.delay_spread_ns, highest_rate
        };
        const channel::channel_sequence paths(model, {}, false);
    } catch (const std::invalid_argument& refusal) {
        throw uhd::value_error(in_dbfs(refusal.what()));
    }
}

impairment_settings channel_arguments::faults_at(double sample_rate) const
{
    impairment_settings sampled = faults;
    sampled.sample_rate = sample_rate;
    for (double& offset : sampled.carrier_offset_hz)
        offset = std::remainder(offset, sample_rate);
    sampled.spur_hz.clear();
    sampled.spur_dbm.clear();
    for (std::size_t i = 0; i < faults.spur_hz.size(); ++i) {
        if (std::abs(faults.spur_hz[i]) <= sample_rate / 2) {
            sampled.spur_hz.push_back(faults.spur_hz[i]);
            sampled.spur_dbm.push_back(faults.spur_dbm[i % faults.spur_dbm.size()]);
        }
    }
    return sampled;
}

} // namespace gr::aradc::usrp
