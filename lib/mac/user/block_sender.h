// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/user/send_queue.h"

#include <map>

namespace gr::aradc::mac {

/*!
 * \brief Puts a user's queue into the blocks that it is granted, and keeps every byte
 * until the base station has acknowledged it.
 */
class block_sender
{
public:
    /*!
     * \param session       any number; a user that starts again must take another
     * \param states_offset begin each session by saying where its bytes belong
     */
    block_sender(std::uint64_t session, bool states_offset);

    void on_acknowledgement(const acknowledgement& given);

    //! The base station's slots have gone back, so it may be a new one.
    void on_earlier_slot();

    //! The granted block: the one that was sent before, or else a new one.
    const phy::transport_encoder& block(const block_grant& granted, send_queue& queue);

    //! Whether all that was taken from the queue has been acknowledged.
    bool is_idle() const { return d_records.empty() && d_left_over.empty(); }

    //! Of the user's bytes, PDUs aside, how many have been acknowledged.
    std::uint64_t acknowledged_bytes() const { return d_acknowledged_bytes; }

    //! Where in those bytes each session began. Of several at one place, one is listed.
    const std::vector<std::uint64_t>& part_offsets() const { return d_part_offsets; }

private:
    //! Of the stream: the end of each, by its start.
    using ranges = std::map<std::uint64_t, std::uint64_t>;

    struct sent_block {
        int bytes;
        ranges carried;
        std::optional<phy::transport_encoder>
            encoder; //!< while it may be asked for again
    };

    struct stream_record : send_queue::record {
        bytes header;

        std::size_t size() const { return header.size() + data.size(); }
    };

    void start_session(std::uint64_t session);
    void begin_stream(const send_queue& queue);
    void append(send_queue::record record, std::uint16_t stamp);
    void resend(int block);
    std::pair<std::uint64_t, std::uint64_t> next_range(std::size_t most,
                                                       send_queue& queue);
    void copy(std::uint64_t start, std::uint64_t end, bytes& out) const;

    bool d_states_offset;
    int d_session = 0;
    //! Not wholly acknowledged, by offset.
    std::map<std::uint64_t, stream_record> d_records;
    std::vector<send_queue::record> d_left_over; //!< of the last session
    std::uint64_t d_acknowledged_bytes = 0;
    std::vector<std::uint64_t> d_part_offsets;
    std::uint64_t d_acknowledged = 0;
    std::uint64_t d_sent = 0; //!< the stream before this has been in a block
    std::uint64_t d_end = 0;  //!< of the last record
    ranges d_to_resend;
    std::map<int, sent_block> d_blocks;
    int d_first_open = 0;
};

} // namespace gr::aradc::mac
