// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/block_format.h"

#include <deque>

namespace gr::aradc::mac {

//! A user's bytes and PDUs that have not been sent yet.
class send_queue
{
public:
    static constexpr std::size_t pdu_capacity_bytes = 1 << 20;

    //! \param pdu_timeout_slots after which a PDU is given up; 0 for never
    send_queue(std::size_t capacity, double pdu_timeout_slots)
        : d_capacity(capacity), d_pdu_timeout_slots(pdu_timeout_slots)
    {
    }

    std::size_t room() const { return d_capacity - d_bytes.size(); }
    bool empty() const { return d_bytes.empty() && d_pdus.empty(); }

    //! \p count is at most room().
    void write(const std::uint8_t* data, std::size_t count);

    //! Counts it as dropped if the queue is full. Throws if it exceeds max_pdu_bytes.
    void write_pdu(bytes pdu);

    //! Gives up the PDUs that have waited too long.
    void start_slot(std::uint64_t slot);

    bytes take_bytes(std::size_t most);

    //! The oldest PDU, or else up to \p most bytes, as a record. Empty if there is
    //! neither.
    bytes take_record(std::size_t most);

    std::uint64_t dropped_pdus() const { return d_dropped; }

private:
    struct queued_pdu {
        bytes data;
        std::uint64_t slot;
    };

    queued_pdu take_pdu();

    std::size_t d_capacity;
    double d_pdu_timeout_slots;
    bytes d_bytes;
    std::deque<queued_pdu> d_pdus;
    std::size_t d_pdu_bytes = 0; //!< with their headers
    std::optional<std::uint64_t> d_slot;
    std::uint64_t d_dropped = 0;
};

} // namespace gr::aradc::mac
