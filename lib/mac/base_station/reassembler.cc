// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/reassembler.h"

#include <stdexcept>
#include <utility>

namespace gr::aradc::mac {

namespace {

struct segment {
    std::uint32_t offset;
    bytes data;
};

std::vector<segment> segments_of(const bytes& block)
{
    std::vector<segment> all;
    for (auto at = block.begin() + session_bytes; block.end() - at > 2 * field_bytes;) {
        const std::uint32_t field = get_number(at, field_bytes);
        at += field_bytes;
        std::ptrdiff_t length = block.end() - at;
        if (field % 2 == 0) {
            length = get_number(at, field_bytes);
            at += field_bytes;
        }
        if (length == 0)
            break;
        if (length > block.end() - at)
            throw std::invalid_argument("a segment is longer than its block");
        all.push_back({ field / 2, { at, at + length } });
        at += length;
    }
    return all;
}

} // namespace

delivery reassembler::add(const bytes& block, std::uint64_t slot)
{
    const int session =
        block.size() < least_block_bytes
            ? 0
            : int(get_number(block.begin(), session_bytes)) ^ session_mask(block);
    if (session == 0)
        throw std::invalid_argument("the block names no session");
    std::vector<segment> segments = segments_of(block);

    delivery out;
    const bool is_confirmed = std::exchange(d_latest_session, session) == session;
    if (session != d_session) {
        // One block alone may be a wrong one, or a straggler from before the user's
        // restart.
        if ((d_session != 0 && !is_confirmed) || session == d_previous_session)
            return out;
        const int previous = d_session;
        *this = {};
        d_session = session;
        d_previous_session = previous;
    }

    for (segment& part : segments) {
        // Half the offsets lie ahead, and the others repeat what has come already.
        const std::uint64_t start =
            d_received +
            (part.offset - d_received + offset_modulus / 2) % offset_modulus -
            offset_modulus / 2;
        const auto ahead = std::int64_t(start + part.data.size() - d_received);
        if (ahead <= 0 || ahead > std::int64_t(window_bytes) || std::int64_t(start) < 0 ||
            (start > d_received && d_early_bytes > 2 * window_bytes))
            continue;
        if (bytes& held = d_early[start]; part.data.size() > held.size()) {
            d_early_bytes += part.data.size() - held.size();
            held = std::move(part.data);
        }
    }
    while (!d_early.empty() && d_early.begin()->first <= d_received) {
        const auto next = d_early.extract(d_early.begin());
        const bytes& data = next.mapped();
        d_early_bytes -= data.size();
        if (const std::uint64_t known = d_received - next.key(); known < data.size()) {
            d_partial.insert(d_partial.end(), data.begin() + known, data.end());
            d_received += data.size() - known;
        }
    }
    split_records(slot, out);
    return out;
}

void reassembler::split_records(std::uint64_t slot, delivery& out)
{
    auto at = d_partial.begin();
    while (d_partial.end() - at >= record_header_bytes) {
        const std::uint32_t field = get_number(at, field_bytes);
        const auto data = at + record_header_bytes;
        if (d_partial.end() - data < std::ptrdiff_t(field / 2))
            break;
        const auto stamp = std::uint16_t(get_number(at + field_bytes, stamp_bytes));
        at = data + field / 2;
        if (field == 0) {
            read_offset(stamp);
            continue;
        }
        std::uint64_t waited = std::uint16_t(slot - stamp);
        // A user that states no offset also keeps the stamps of an earlier base station.
        if (!d_offset)
            waited = std::min(waited, slot);
        out.records.push_back({ field % 2 == 1, { data, at }, int(waited) + 1 });
    }
    d_partial.erase(d_partial.begin(), at);
    out.offset = d_offset;
}

void reassembler::read_offset(std::uint16_t digit)
{
    if (!d_offset) {
        d_offset = 0;
    } else if (d_offset_bits < 64) {
        *d_offset |= std::uint64_t(digit) << d_offset_bits;
        d_offset_bits += 8 * stamp_bytes;
    }
}

} // namespace gr::aradc::mac
