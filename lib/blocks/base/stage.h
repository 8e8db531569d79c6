// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/reconfigurable_block.h>

#include "blocks/base/stream_block.h"

namespace gr::aradc {

//! A stream_block with an `allocation` port, which leads until it meets a leader's tags.
class stage : virtual public reconfigurable_block, public stream_block
{
public:
    void set_allocation(const allocation& given) override { d_queue.submit(given); }
    std::optional<allocation> current_allocation() override;
    std::uint64_t late() const override { return d_queue.late(); }
    std::uint64_t refused() const override { return d_log.count(); }
    bool stop() override;

protected:
    explicit stage(const block_sizes& sizes);

    //! Throws std::invalid_argument for an allocation that this block cannot lead with.
    virtual void check(const allocation& given) const { d_sizes.check(given); }

    void lead(changes& here) override;

    //! Handles what waits on \p port now, instead of after this call of general_work().
    void handle_waiting(const pmt::pmt_t& port);

    allocation_queue d_queue;
};

} // namespace gr::aradc
