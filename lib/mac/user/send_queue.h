// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/block_format.h"

#include <deque>
#include <functional>
#include <utility>

namespace gr::aradc::mac {

//! A user's bytes and PDUs that have not been sent yet.
class send_queue
{
public:
    static constexpr std::size_t pdu_capacity_bytes = 1 << 20;

    struct record {
        bool is_pdu = false;
        bytes data;
        double queued_at = 0; //!< as now() counts
    };

    /*!
     * \param pdu_timeout_slots after which a PDU is given up; 0 for never
     * \param host_clock        in slots; it dates the PDUs that come while no grants do
     */
    send_queue(std::size_t capacity,
               double pdu_timeout_slots,
               std::function<double()> host_clock)
        : d_capacity(capacity),
          d_pdu_timeout_slots(pdu_timeout_slots),
          d_host_clock(std::move(host_clock))
    {
    }

    //! For slots of another length. The arguments are the constructor's.
    void set_clock(double pdu_timeout_slots, std::function<double()> host_clock)
    {
        d_pdu_timeout_slots = pdu_timeout_slots;
        d_host_clock = std::move(host_clock);
        for (queued_pdu& pdu : d_pdus)
            pdu.host_time = d_host_clock();
    }

    std::size_t room() const { return d_capacity - d_bytes.size(); }
    bool empty() const { return d_bytes.empty() && d_pdus.empty(); }

    //! \p count is at most room().
    void write(const std::uint8_t* data, std::size_t count);

    //! Counts it as dropped if the queue is full. Throws if it exceeds max_pdu_bytes.
    void write_pdu(bytes pdu);

    /*!
     * \brief Gives up the PDUs that have waited too long.
     *
     * \param slot as the base station counts, which starts at 0 again when it restarts
     * \param time of that slot on the user's own clock, in slots
     */
    void start_slot(std::uint64_t slot, double time);

    std::uint64_t slot() const { return d_slot; }

    //! The air time since the first slot, in slots.
    double now() const { return d_now; }

    //! The number that the present base station would give the slot at \p time.
    std::uint16_t stamp_of(double time) const;

    bytes take_bytes(std::size_t most);

    //! The oldest PDU, or else up to \p most bytes.
    record take_record(std::size_t most);

    std::uint64_t dropped_pdus() const { return d_dropped; }

private:
    struct queued_pdu {
        bytes data;
        double host_time;
        std::optional<double> queued_at = {}; //!< known once the next slot starts
    };

    record take_pdu();

    std::size_t d_capacity;
    double d_pdu_timeout_slots;
    std::function<double()> d_host_clock;
    bytes d_bytes;
    std::deque<queued_pdu> d_pdus;
    std::size_t d_pdu_bytes = 0; //!< with their headers
    std::uint64_t d_slot = 0;
    std::optional<double> d_time; //!< of that slot
    double d_now = 0;
    std::uint64_t d_dropped = 0;
};

} // namespace gr::aradc::mac
