// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/ofdm_receiver.h>

#include "blocks/base/stream_block.h"
#include "phy/base_station/slot_receiver.h"

namespace gr::aradc {

//! The input and the messages of ofdm_receiver and slot_decoder: it collects each slot
//! from the stream and its tags, and passes it through the receiver.
class receiver_block : virtual public ofdm_receiver, public stream_block
{
public:
    bool locked() const override { return d_locked; }
    std::uint64_t slots() const override { return d_slots; }
    std::uint64_t locked_slots() const override { return d_locked_slots; }
    std::uint64_t damaged_slots() const override { return d_damaged_slots; }
    std::uint64_t slots_without_lock() const override { return d_slots_without_lock; }
    std::uint64_t refused() const override { return d_log.count(); }

    bool start() override;

protected:
    receiver_block(const ofdm_frame& frame, int threads, bool decodes);

    //! Consumes some of the input, and gives at most one decoded slot to deliver().
    void receive(const gr_complex* in, int available);

    //! Called for every slot, and must publish its status. The symbols stay where they
    //! are until the next receive().
    virtual void deliver(const phy::slot_plan& plan, phy::slot_result& result) = 0;

    //! For deliver(): tags the next item of output 0 as the first of the slot's symbols.
    void tag_symbols();

private:
    void write_tag(const pmt::pmt_t& key, const pmt::pmt_t& value) override;
    void apply(changes& here) override;
    void read_framer_tags(int count);
    void read_plan();
    void finish_head();
    void finish_slot();
    void publish_timing(std::optional<std::int64_t> correction);

    const ofdm_frame d_frame;
    phy::slot_receiver d_receiver;
    pmt::pmt_t d_message; //!< of the allocation in force
    std::uint64_t d_next_csi = 0;
    std::vector<gr::tag_t> d_framer_tags;

    std::optional<int> d_filled; //!< items of the open slot, which the rest describe
    int d_head_length = 0;
    phy::slot_samples d_samples;
    phy::slot_plan d_plan;
    pmt::pmt_t d_plan_message;
    phy::slot_head d_head;
    phy::slot_result d_result;

    std::atomic<bool> d_locked{ false };
    std::atomic<std::uint64_t> d_slots{ 0 };
    std::atomic<std::uint64_t> d_locked_slots{ 0 };
    std::atomic<std::uint64_t> d_damaged_slots{ 0 };
    std::atomic<std::uint64_t> d_slots_without_lock{ 0 };
};

} // namespace gr::aradc
