// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages/ofdm_messages.h"

#include <map>

namespace gr::aradc {

//! The transmitter's `committed` messages, which wait for their slots' samples.
class commitment_queue
{
public:
    struct entry {
        pmt::pmt_t message;
        std::shared_ptr<const allocation> given;
        bool last;
    };

    explicit commitment_queue(const ofdm_frame& frame) : d_frame(frame) {}

    //! Throws std::invalid_argument, naming the field.
    void push(const pmt::pmt_t& message);

    //! Whether the transmitter has ended by \p slot, wherever its last slot lies.
    bool has_ended(std::uint64_t slot) const;

    //! What \p slot used, or no users if that is not known. Forgets all up to it.
    entry take(std::uint64_t slot);

private:
    const ofdm_frame d_frame;
    std::map<std::uint64_t, entry> d_waiting;
};

} // namespace gr::aradc
