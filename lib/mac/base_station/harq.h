// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/base_station/feedback.h"
#include "mac/grant.h"

namespace gr::aradc::mac {

/*!
 * \brief Decides, for one user, whether a slot carries a new block or more of an old one.
 *
 * A block that failed is sent again with other parity bits (hybrid ARQ). Where that will
 * not do, it is abandoned, and the user puts its bytes into new blocks of whatever size
 * the channel then allows.
 */
class harq
{
public:
    static constexpr int most_transmissions = 4;

    //! \p bytes and \p code_rate are what a new block would get in this slot.
    block_grant next(int bytes, double code_rate);

    void on_report(const block_grant& sent, const block_report& report);

    //! The transmission never reached the decoder.
    void on_loss(const block_grant& sent) { abandon(sent.block); }

    acknowledgement acknowledged() const;

private:
    struct open_block {
        block_grant latest;
        bool failed = false;
    };

    void abandon(int block);

    std::map<int, open_block> d_open;
    int d_blocks = 0;
    acknowledgement d_acknowledged;
};

} // namespace gr::aradc::mac
