// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/user/send_queue.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::aradc::mac {

namespace {

//! An older record is stamped as this old, since 16 bits would wrap and make it young.
constexpr double oldest_stamp_slots = 60000;

} // namespace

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
    d_pdus.push_back({ std::move(pdu), d_host_clock() });
}

void send_queue::start_slot(std::uint64_t slot, double time)
{
    const double elapsed = d_time && time > *d_time ? time - *d_time : 1;
    d_slot = slot;
    d_time = time;
    d_now += elapsed;

    // Only the host's clock can tell when, in a gap between grants, a PDU came.
    const double gap = std::max(elapsed - 1, 0.0);
    for (auto pdu = d_pdus.rbegin(); pdu != d_pdus.rend() && !pdu->queued_at; ++pdu)
        pdu->queued_at = d_now - std::min(d_host_clock() - pdu->host_time, gap);

    while (d_pdu_timeout_slots > 0 && !d_pdus.empty() &&
           d_now > d_pdus.front().queued_at.value_or(d_now) + d_pdu_timeout_slots) {
        take_pdu();
        ++d_dropped;
    }
}

std::uint16_t send_queue::stamp_of(double time) const
{
    return std::uint16_t(d_slot -
                         std::llround(std::min(d_now - time, oldest_stamp_slots)));
}

send_queue::record send_queue::take_pdu()
{
    queued_pdu oldest = std::move(d_pdus.front());
    d_pdus.pop_front();
    d_pdu_bytes -= record_header_bytes + oldest.data.size();
    return { true, std::move(oldest.data), oldest.queued_at.value_or(d_now) };
}

bytes send_queue::take_bytes(std::size_t most)
{
    const auto end = d_bytes.begin() + std::min(most, d_bytes.size());
    bytes taken(d_bytes.begin(), end);
    d_bytes.erase(d_bytes.begin(), end);
    return taken;
}

send_queue::record send_queue::take_record(std::size_t most)
{
    return d_pdus.empty() ? record{ false, take_bytes(most), d_now } : take_pdu();
}

} // namespace gr::aradc::mac
