// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/user/send_queue.h"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace gr::aradc::mac {

void send_queue::write(const std::uint8_t* data, std::size_t count)
{
    d_bytes.insert(d_bytes.end(), data, data + count);
}

void send_queue::write_pdu(bytes pdu)
{
    if (pdu.size() > max_pdu_bytes)
        throw std::invalid_argument("it has " + std::to_string(pdu.size()) +
                                    " bytes, and the most is " +
                                    std::to_string(max_pdu_bytes));
    if (d_pdu_bytes + record_header_bytes + pdu.size() > pdu_capacity_bytes) {
        ++d_dropped;
        return;
    }
    d_pdu_bytes += record_header_bytes + pdu.size();
    d_pdus.push_back({ std::move(pdu), d_slot ? *d_slot + 1 : 0 });
}

void send_queue::start_slot(std::uint64_t slot)
{
    // A user that has just joined, or whose base station has begun anew, learns the time.
    if (!d_slot || slot < *d_slot)
        for (queued_pdu& pdu : d_pdus)
            pdu.slot = slot;
    d_slot = slot;
    while (d_pdu_timeout_slots > 0 && !d_pdus.empty() &&
           double(slot) > double(d_pdus.front().slot) + d_pdu_timeout_slots) {
        take_pdu();
        ++d_dropped;
    }
}

send_queue::queued_pdu send_queue::take_pdu()
{
    queued_pdu oldest = std::move(d_pdus.front());
    d_pdus.pop_front();
    d_pdu_bytes -= record_header_bytes + oldest.data.size();
    return oldest;
}

bytes send_queue::take_bytes(std::size_t most)
{
    const auto end = d_bytes.begin() + std::min(most, d_bytes.size());
    bytes taken(d_bytes.begin(), end);
    d_bytes.erase(d_bytes.begin(), end);
    return taken;
}

bytes send_queue::take_record(std::size_t most)
{
    if (empty())
        return {};
    const bool is_pdu = !d_pdus.empty();
    const queued_pdu next =
        is_pdu ? take_pdu() : queued_pdu{ take_bytes(most), d_slot.value_or(0) };
    bytes record;
    put_number(record, 2 * next.data.size() + is_pdu, field_bytes);
    put_number(record, next.slot, stamp_bytes);
    record.insert(record.end(), next.data.begin(), next.data.end());
    return record;
}

} // namespace gr::aradc::mac
