// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/user/block_sender.h"

#include <algorithm>
#include <utility>

namespace gr::aradc::mac {

namespace {

//! A slow user's records span several blocks, so that their headers stay a small share.
constexpr std::size_t least_record_bytes = 512;
constexpr std::size_t most_kept_blocks = 4096;

} // namespace

block_sender::block_sender(std::uint64_t session, bool states_offset)
    : d_states_offset(states_offset)
{
    start_session(session);
}

// What the old session still holds goes first, from the start of its record.
void block_sender::start_session(std::uint64_t session)
{
    d_session = int(session % 0xffff) + 1;
    d_acknowledged = d_sent = d_end = 0;
    d_to_resend.clear();
    d_blocks.clear();
    for (auto& [offset, record] : std::exchange(d_records, {}))
        if (record.is_pdu || !record.data.empty())
            d_left_over.push_back(
                { record.is_pdu, std::move(record.data), record.queued_at });
}

void block_sender::begin_stream(const send_queue& queue)
{
    if (d_part_offsets.empty() || d_part_offsets.back() != d_acknowledged_bytes)
        d_part_offsets.push_back(d_acknowledged_bytes);
    if (d_states_offset) {
        append({}, queue.stamp_of(queue.now()));
        for (std::uint64_t rest = d_acknowledged_bytes; rest > 0;
             rest >>= 8 * stamp_bytes)
            append({}, std::uint16_t(rest));
    }
    for (send_queue::record& record : std::exchange(d_left_over, {})) {
        const std::uint16_t stamp = queue.stamp_of(record.queued_at);
        append(std::move(record), stamp);
    }
}

void block_sender::append(send_queue::record record, std::uint16_t stamp)
{
    bytes header;
    put_number(header, 2 * record.data.size() + record.is_pdu, field_bytes);
    put_number(header, stamp, stamp_bytes);
    stream_record& added = d_records[d_end];
    added = { std::move(record), std::move(header) };
    d_end += added.size();
}

// Once anything is acknowledged, the acknowledgements themselves show a new base station.
void block_sender::on_earlier_slot()
{
    if (d_acknowledged == 0 && d_end > 0)
        start_session(d_session);
}

void block_sender::on_acknowledgement(const acknowledgement& given)
{
    // A base station that has less than it acknowledged would wait for the rest for ever.
    const bool has_forgotten =
        (given.session == d_session ? given.received : 0) < d_acknowledged;
    if (has_forgotten || given.first_open < d_first_open)
        start_session(d_session); // The base station has started again.
    d_first_open = given.first_open;

    if (given.session == d_session)
        d_acknowledged = std::clamp(given.received, d_acknowledged, d_sent);
    while (!d_records.empty() &&
           d_records.begin()->first + d_records.begin()->second.size() <=
               d_acknowledged) {
        const auto oldest = d_records.extract(d_records.begin());
        d_acknowledged_bytes += oldest.mapped().is_pdu ? 0 : oldest.mapped().data.size();
    }

    for (const int block : given.abandoned)
        resend(block);

    // A closed block that holds the first missing byte was abandoned, in grants that
    // were lost. Other closed blocks are kept until it is known whether they were too.
    for (auto each = d_blocks.begin();
         each != d_blocks.end() && each->first < d_first_open;) {
        auto& [block, sent] = *each++;
        sent.encoder.reset();
        while (!sent.carried.empty() && sent.carried.begin()->second <= d_acknowledged)
            sent.carried.erase(sent.carried.begin());
        if (sent.carried.empty() || sent.carried.begin()->first <= d_acknowledged)
            resend(block);
    }
}

void block_sender::resend(int block)
{
    if (auto sent = d_blocks.extract(block))
        d_to_resend.merge(sent.mapped().carried);
}

const phy::transport_encoder& block_sender::block(const block_grant& granted,
                                                  send_queue& queue)
{
    if (const auto known = d_blocks.find(granted.block); known != d_blocks.end()) {
        const sent_block& sent = known->second;
        if (granted.transmission > 0 && sent.bytes == granted.bytes && sent.encoder)
            return *sent.encoder;
    }
    resend(granted.block);
    // New blocks come in order. No acknowledgement would ever close a later one.
    while (granted.transmission == 0 && !d_blocks.empty() &&
           d_blocks.rbegin()->first > granted.block)
        resend(d_blocks.rbegin()->first);
    if (d_blocks.size() == most_kept_blocks)
        resend(d_blocks.begin()->first);

    sent_block& sent = d_blocks[granted.block];
    sent.bytes = granted.bytes;
    const auto size = std::size_t(granted.bytes);
    bytes payload(session_bytes);
    payload.reserve(size);
    while (payload.size() + 2 * field_bytes < size) {
        const std::size_t room = size - payload.size() - field_bytes;
        auto [start, end] = next_range(room, queue);
        if (start == end)
            break;
        const bool fills = end - start == room;
        put_number(payload, 2 * (start % offset_modulus) + fills, field_bytes);
        if (!fills) {
            if (const std::uint64_t limit = start + room - field_bytes; end > limit)
                d_to_resend[limit] = std::exchange(end, limit);
            put_number(payload, end - start, field_bytes);
        }
        copy(start, end, payload);
        sent.carried[start] = end;
    }
    payload.resize(size);
    set_session(payload, d_session);
    return sent.encoder.emplace(phy::transport_format{ granted.bytes, granted.code_rate },
                                payload.data());
}

//! Takes up to \p most bytes: those that must be sent again, or else new ones.
std::pair<std::uint64_t, std::uint64_t> block_sender::next_range(std::size_t most,
                                                                 send_queue& queue)
{
    while (!d_to_resend.empty()) {
        auto [start, end] = std::pair<std::uint64_t, std::uint64_t>(*d_to_resend.begin());
        d_to_resend.erase(d_to_resend.begin());
        while (auto following = d_to_resend.extract(end))
            end = following.mapped();
        start = std::max(start, d_acknowledged);
        if (start + most < end)
            d_to_resend[start + most] = end;
        if (start < end)
            return { start, std::min(end, start + most) };
    }

    if (d_end == 0 && !(d_left_over.empty() && queue.empty()))
        begin_stream(queue);
    const std::uint64_t limit = std::min(d_sent + most, d_acknowledged + window_bytes);
    while (d_end < limit && !queue.empty()) {
        const std::size_t room = std::max<std::size_t>(limit - d_end, least_record_bytes);
        send_queue::record record = queue.take_record(room - record_header_bytes);
        const std::uint16_t stamp = queue.stamp_of(record.queued_at);
        append(std::move(record), stamp);
    }
    const std::uint64_t start = std::exchange(d_sent, std::min(d_end, limit));
    return { start, d_sent };
}

void block_sender::copy(std::uint64_t start, std::uint64_t end, bytes& out) const
{
    for (auto each = std::prev(d_records.upper_bound(start)); start < end; ++each) {
        std::uint64_t offset = each->first;
        for (const bytes* part : { &each->second.header, &each->second.data }) {
            const std::uint64_t stop =
                std::min<std::uint64_t>(end, offset + part->size());
            if (start < stop)
                out.insert(out.end(),
                           part->data() + (start - offset),
                           part->data() + (stop - offset));
            start = std::max(start, stop);
            offset += part->size();
        }
    }
}

} // namespace gr::aradc::mac
