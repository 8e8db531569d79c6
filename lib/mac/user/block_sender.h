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
    //! \param session any number; a user that starts again must take another
    explicit block_sender(std::uint64_t session);

    void on_acknowledgement(const acknowledgement& given);

    //! The granted block: the one that was sent before, or else a new one.
    const phy::transport_encoder& block(const block_grant& granted, send_queue& queue);

    //! Whether all that was taken from the queue has been acknowledged.
    bool is_idle() const { return d_records.empty(); }

private:
    //! Of the stream: the end of each, by its start.
    using ranges = std::map<std::uint64_t, std::uint64_t>;

    struct sent_block {
        int bytes;
        ranges carried;
        std::optional<phy::transport_encoder>
            encoder; //!< while it may be asked for again
    };

    void start_session(std::uint64_t session);
    void resend(int block);
    std::pair<std::uint64_t, std::uint64_t> next_range(std::size_t most,
                                                       send_queue& queue);
    void copy(std::uint64_t start, std::uint64_t end, bytes& out) const;

    int d_session = 0;
    std::map<std::uint64_t, bytes> d_records; //!< not wholly acknowledged, by offset
    std::uint64_t d_acknowledged = 0;
    std::uint64_t d_sent = 0; //!< the stream before this has been in a block
    std::uint64_t d_end = 0;  //!< of the last record
    ranges d_to_resend;
    std::map<int, sent_block> d_blocks;
    int d_first_open = 0;
};

} // namespace gr::aradc::mac
