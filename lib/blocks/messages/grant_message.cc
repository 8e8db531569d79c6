// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages/grant_message.h"

#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/messages.h>

#include "blocks/messages/fields.h"
#include "mac/block_format.h"
#include "model/dbm.h"
#include "phy/ranging.h"

#include <cmath>
#include <limits>

namespace gr::aradc {

namespace {

constexpr double farthest_sample = 1e15;
constexpr int most_blocks = std::numeric_limits<int>::max();
constexpr int most_abandoned = 256;

template <typename T>
T within(const fields::reader& in, const char* key, T low, T high)
{
    return in_range(key, in.required<T>(key), low, high);
}

void read_data(const fields::reader& in, const ofdm_frame& frame, mac::grant& out)
{
    out.lanes = within(in, "lanes", 1, frame.streams());
    out.lane = within(in, "lane", 0, out.lanes - 1);
    out.power_fraction = within(in, "power_fraction", 0.0, 1.0);
    out.bits_per_symbol = within(in, "bits_per_symbol", 2, 8);
    // A block that is sent again may be larger than this slot could carry alone.
    out.block = {
        within(in, "block", 0, most_blocks),
        within(in, "payload_bytes", mac::least_block_bytes, 2 * frame.data_length(1)),
        within(in, "code_rate", 0.01, 1.0),
        within(in, "transmission", 0, 255)
    };
    if (out.bits_per_symbol % 2 != 0)
        throw std::invalid_argument("bits_per_symbol must be even");
}

} // namespace

pmt::pmt_t grant_message(const mac::grant& given, int user, std::int64_t offset)
{
    fields::writer out;
    out.add("version", message_version)
        .add("slot", given.slot)
        .add("offset", double(offset))
        .add("user", user)
        .add("max_power_dbm", given.max_power_dbm)
        .add("timing_advance", given.correction.timing_advance)
        .add("clock_ppm", given.correction.clock_ppm)
        .add("carrier_offset", given.correction.carrier_offset)
        .add("session", given.acknowledged.session)
        .add("received", given.acknowledged.received)
        .add("first_open", given.acknowledged.first_open)
        .add("abandoned", given.acknowledged.abandoned);
    if (given.block)
        out.add("lane", given.lane)
            .add("lanes", given.lanes)
            .add("power_fraction", given.power_fraction)
            .add("bits_per_symbol", given.bits_per_symbol)
            .add("block", given.block->block)
            .add("payload_bytes", given.block->bytes)
            .add("code_rate", given.block->code_rate)
            .add("transmission", given.block->transmission);
    if (given.ranging)
        out.add("ranging_start", given.ranging->start)
            .add("missed_slot", given.ranging->missed_slot);
    return out.dict();
}

std::optional<received_grant>
grant_from_pmt(const pmt::pmt_t& message, const ofdm_frame& frame, int user)
{
    const fields::reader in(message);
    within(in, "version", message_version, message_version);
    if (in.required<int>("user") != user)
        return std::nullopt;

    mac::grant out;
    out.slot = in.required<std::uint64_t>("slot");
    out.max_power_dbm =
        checked_dbm("max_power_dbm", in.required<double>("max_power_dbm"));
    out.correction = { within(in, "timing_advance", -farthest_sample, farthest_sample),
                       within(in, "clock_ppm", -100.0, 100.0),
                       within(in, "carrier_offset", -8.0, 8.0) };
    out.acknowledged = { in.required<int>("session"),
                         in.required<std::uint64_t>("received"),
                         within(in, "first_open", 0, most_blocks),
                         in.required<std::vector<int>>("abandoned") };
    in_range("the length of abandoned",
             int(out.acknowledged.abandoned.size()),
             0,
             most_abandoned);
    if (in.has("lane"))
        read_data(in, frame, out);
    if (in.has("ranging_start"))
        out.ranging = { within(in,
                               "ranging_start",
                               0,
                               frame.slot_length() - 2 * phy::ranging_half_length(frame)),
                        in.required<std::uint64_t>("missed_slot") };

    double start = double(out.slot) * frame.slot_length();
    in.optional("start", start);
    return received_grant{
        out, std::llround(in_range("start", start, -farthest_sample, farthest_sample))
    };
}

} // namespace gr::aradc
