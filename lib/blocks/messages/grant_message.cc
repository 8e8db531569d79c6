// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages/grant_message.h"

#include <gnuradio/aradc/messages.h>

#include "mac/block_format.h"
#include "phy/ranging.h"

#include <cmath>

namespace gr::aradc {

pmt::pmt_t grant_message(const mac::grant& given, int user, std::int64_t offset)
{
    fields::writer out;
    const auto add = [&](const char* key, const auto& value, auto... /*range*/) {
        out.add(key, value);
    };
    add("version", message_version);
    add("user", user);
    add("offset", double(offset));
    mac::for_each_field(given, add, [](auto, auto& part) { return part.has_value(); });
    return out.dict();
}

std::pair<int, received_grant> grant_from_pmt(const fields::reader& in,
                                              const ofdm_frame& frame)
{
    const auto read = [&](const char* key, auto& value, auto... range) {
        using type = std::decay_t<decltype(value)>;
        value = in.required<type>(key);
        if constexpr (std::is_class_v<type>)
            in_range(std::string("the length of ") + key, int(value.size()), range...);
        else if constexpr (sizeof...(range) > 0)
            in_range(key, value, range...);
    };
    in_range("version", in.required<int>("version"), message_version, message_version);
    const int user =
        in_range("user", in.required<int>("user"), 0, frame.candidates() - 1);
    mac::grant out;
    mac::for_each_field(
        out,
        read,
        [&](const char* key, auto& part) {
            return in.has(key) && (part.emplace(), true);
        },
        // A block that is sent again may be larger than this slot could carry alone.
        { frame.streams(),
          mac::least_block_bytes,
          2 * frame.data_length(1),
          frame.slot_length() - 2 * phy::ranging_half_length(frame) });
    if (out.bits_per_symbol % 2 != 0)
        throw std::invalid_argument("bits_per_symbol must be even");

    double start = double(out.slot) * frame.slot_length();
    in.optional("start", start);
    in_range("start", start, -mac::farthest_sample, mac::farthest_sample);
    return { user, { std::move(out), std::llround(start) } };
}

std::optional<received_grant>
grant_from_pmt(const pmt::pmt_t& message, const ofdm_frame& frame, int user)
{
    const fields::reader in(message);
    in_range("version", in.required<int>("version"), message_version, message_version);
    if (in.required<int>("user") != user)
        return std::nullopt;
    return grant_from_pmt(in, frame).second;
}

} // namespace gr::aradc
