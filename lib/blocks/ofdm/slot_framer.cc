// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/slot_framer.h>

#include "blocks/base/buffers.h"
#include "blocks/base/stream_block.h"
#include "blocks/base/timeout.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/commitment_queue.h"
#include "blocks/messages/device_clock.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "blocks/messages/ofdm_messages.h"
#include "phy/base_station/slot_cutter.h"

#include <cstring>

namespace gr::aradc {
namespace {

constexpr std::size_t most_carried_tags = 64;
constexpr double max_position = phy::slot_cutter::max_position;

gr::io_signature::sptr sample_port(const ofdm_frame& frame,
                                   const slot_framer_settings& settings)
{
    return vector_port("antennas",
                       settings.external_combiner ? frame.chains() : frame.antennas(),
                       max_antennas,
                       settings.input_type == sample_format::sc16
                           ? 2 * sizeof(std::int16_t)
                           : sizeof(gr_complex));
}

//! A port that slots wait for, until it has once kept them waiting too long.
struct awaited_port {
    timeout wait;
    bool given_up = false;

    void heard()
    {
        wait.reset();
        given_up = false;
    }
};

class slot_framer_impl : public slot_framer
{
public:
    slot_framer_impl(const ofdm_frame& frame, const slot_framer_settings& settings)
        : gr::block(
              "slot_framer", sample_port(frame, settings), sample_port(frame, settings)),
          d_frame(frame),
          d_cutter(frame, settings.offset, settings.timing_delay_slots),
          d_item_bytes(output_signature()->sizeof_stream_item(0)),
          d_log(d_logger),
          d_clock(
              in_range("sample_rate", settings.sample_rate, 1e-3, 1e12),
              in_range(
                  "start_time_s", settings.start_time_s, -max_position, max_position)),
          d_follows_start(settings.start_time_s < 0),
          d_offset(settings.offset),
          d_committed_port{ timeout(
              in_range("timeout_ms", settings.timeout_ms, 0.0, 1e12)) },
          d_timing_port{ timeout(settings.timeout_ms) }
    {
        for (int set = 0; set < frame.beam_sets(); ++set)
            d_beam_sets.push_back(frame.sounding_phases(set).values());
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this);

        message_port_register_out(keys::clock);
        message_port_register_in(keys::committed);
        message_port_register_in(keys::timing);
        set_msg_handler(keys::committed,
                        [this](const pmt::pmt_t& message) { on_committed(message); });
        set_msg_handler(keys::timing, [this](const pmt::pmt_t& message) {
            d_log.attempt("timing", [&] { on_timing(message); });
        });
    }

    std::int64_t offset() const override { return d_offset; }
    std::uint64_t lost_samples() const override { return d_lost; }
    std::uint64_t refused() const override { return d_log.count(); }

    bool start() override
    {
        d_committed_port.wait.reset();
        d_timing_port.wait.reset();
        d_ended_senders.reset();
        if (!std::exchange(d_has_started, true) || nitems_read(0) > 0)
            return true;
        // A restart lost what was under way, and the transmitter goes on with a new slot.
        while (const pmt::pmt_t message = delete_head_nowait(keys::committed))
            on_committed(message);
        d_cutter.restart(d_committed_until);
        d_time_read_until = 0;
        d_first_position = std::int64_t(d_committed_until) * d_frame.slot_length();
        d_timed_until.reset();
        return true;
    }

    bool stop() override
    {
        release_buffer_limits(*this);
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = is_done() ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (is_done())
            return WORK_DONE;
        const int available = read_time(ninput_items[0]);
        announce();
        if (!d_cutter.in_slot() && !prepare_slot()) {
            wait_for_news(*this);
            return 0;
        }

        const step next = d_cutter.advance(available, noutput_items);
        if (next.gap > 0)
            add_item_tag(0, nitems_written(0), keys::gap, pmt::from_uint64(next.gap));
        if (next.action == step::copy)
            std::memcpy(out[0], in[0], next.count * d_item_bytes);
        if (next.action == step::zeros)
            std::memset(out[0], 0, next.count * d_item_bytes);
        else
            take(next.count, next.action == step::copy);
        return next.action == step::drop ? 0 : next.count;
    }

private:
    using step = phy::slot_cutter::step;

    bool is_done() const { return d_ended && !d_cutter.in_slot(); }

    void on_committed(const pmt::pmt_t& message)
    {
        d_log.attempt("committed", [&] { d_commitments.push(message); });
        // Even a refused message ends the wait for its slot.
        if (const auto slot = slot_of(message);
            slot && double(*slot) < max_position / d_frame.slot_length()) {
            d_committed_until = *slot + 1;
            d_committed_port.heard();
        }
    }

    void on_timing(const pmt::pmt_t& message)
    {
        const fields::reader in(message);
        const auto slot = in.required<std::uint64_t>("slot");
        d_cutter.answer(slot,
                        in.has("offset") ? std::optional(in.required<double>("offset"))
                                         : std::nullopt);
        d_timing_port.heard();
    }

    //! Obeys an `rx_time` on the next item. Returns how many items come before the next
    //! such tag.
    int read_time(int available)
    {
        const std::uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + available);
        for (const gr::tag_t& tag : d_tags) {
            if (tag.key != keys::rx_time)
                continue;
            if (tag.offset > first)
                return int(tag.offset - first);
            if (std::exchange(d_time_read_until, first + 1) <= first)
                d_log.attempt("rx_time", [&] { set_time(tag.value); });
        }
        return available;
    }

    void set_time(const pmt::pmt_t& time)
    {
        if (d_follows_start && nitems_read(0) == 0)
            d_clock.set_origin(time, d_first_position);
        else if (!d_clock.has_origin())
            d_clock.set_origin(time, d_cutter.input_position());
        if (!d_cutter.move_input_to(d_clock.sample_at(time))) {
            d_log.warn("device time went back; counting on as if it had not");
            d_clock.set_origin(time, d_cutter.input_position());
        }
        d_timed = true;
        d_lost = d_cutter.lost_samples();
    }

    //! Comes before any wait, since the transmitter may in turn be waiting for `clock`.
    void announce()
    {
        if (const auto slot = d_cutter.newly_reached_slot())
            message_port_pub(keys::clock, timing_message(*slot, d_cutter.offset()));
    }

    bool must_wait(awaited_port& port, const char* name)
    {
        if (d_ended_senders.count() >= 2) // the transmitter and the receiver
            return false;
        if (!port.given_up && port.wait.has_expired()) {
            port.given_up = true;
            d_log.warn("slot " + std::to_string(d_cutter.next_slot()) +
                       " goes on without a `" + name +
                       "` message; is that port connected?");
        }
        return !port.given_up;
    }

    //! Begins the next slot once the input has reached it. False while a message is due.
    bool prepare_slot()
    {
        while (!d_cutter.locate_slot()) {
            if (must_wait(d_timing_port, "timing"))
                return false;
            d_cutter.forget_unanswered();
        }
        d_offset = d_cutter.offset();
        announce();
        if (!d_cutter.input_reached_slot())
            return true;

        const std::uint64_t slot = d_cutter.next_slot();
        d_ended = d_commitments.has_ended(slot);
        if (!d_ended && d_committed_until <= slot &&
            must_wait(d_committed_port, "committed"))
            return false;
        write_slot_tags(slot, d_commitments.take(slot));
        d_cutter.begin_slot();
        return true;
    }

    void write_slot_tags(std::uint64_t slot, const commitment_queue::entry& used)
    {
        const std::uint64_t first = nitems_written(0);
        add_item_tag(0, first, keys::slot, pmt::from_uint64(slot));
        add_item_tag(0, first, keys::allocation, used.message);
        add_item_tag(0, first, keys::timing, pmt::from_long(d_offset));
        const std::int64_t start = d_cutter.output_position();
        if (d_timed &&
            std::exchange(d_timed_until, start + d_frame.slot_length()) != start)
            add_item_tag(0, first, keys::rx_time, d_clock.tag_at(start));

        for (const frame_segment& part : d_frame.segments(slot)) {
            segment tag{ part.length, {}, {} };
            if (part.beam_set >= 0) {
                tag.phases = d_beam_sets[part.beam_set];
                tag.bits = d_frame.sounding_bits(used.bits);
            }
            add_item_tag(0, first + part.start, keys::segment, to_pmt(tag));
        }
    }

    //! Consumes \p count items. The tags of those that are not \p copied go on the next
    //! that is.
    void take(int count, bool copied)
    {
        const std::uint64_t first = nitems_read(0);
        if (copied) {
            for (const gr::tag_t& tag : d_carried)
                add_item_tag(0, nitems_written(0), tag.key, tag.value, tag.srcid);
            d_carried.clear();
        }
        for (const gr::tag_t& tag : d_tags) {
            // A simulated channel lets the transmitter's tags through, which no radio
            // would.
            if (tag.offset >= first + count || changes::is_switch(tag.key) ||
                tag.key == keys::rx_time || tag.key == keys::timing)
                continue;
            if (copied)
                add_item_tag(0,
                             nitems_written(0) + (tag.offset - first),
                             tag.key,
                             tag.value,
                             tag.srcid);
            else if (d_carried.size() < most_carried_tags)
                d_carried.push_back(tag);
        }
        consume_each(count);
    }

    const ofdm_frame d_frame;
    phy::slot_cutter d_cutter;
    const std::size_t d_item_bytes;
    std::vector<std::vector<double>> d_beam_sets;
    refusal_log d_log;

    device_clock d_clock;
    const bool d_follows_start; //!< each run's first sample is that of the transmitter's
    std::int64_t d_first_position = 0; //!< of that sample
    bool d_timed = false;              //!< whether the input has had an `rx_time`
    bool d_has_started = false;
    std::uint64_t d_time_read_until = 0;       //!< in input items
    std::optional<std::int64_t> d_timed_until; //!< where the last slot ended
    // Copies of the cutter's, for other threads.
    std::atomic<std::int64_t> d_offset;
    std::atomic<std::uint64_t> d_lost{ 0 };

    bool d_ended = false;

    ended_senders d_ended_senders{ *this };
    awaited_port d_committed_port;
    commitment_queue d_commitments{ d_frame };
    std::uint64_t d_committed_until = 0;
    awaited_port d_timing_port;

    std::vector<gr::tag_t> d_tags;
    std::vector<gr::tag_t> d_carried;
};

} // namespace

slot_framer::sptr slot_framer::make(const ofdm_frame& frame,
                                    const slot_framer_settings& settings)
{
    return gnuradio::make_block_sptr<slot_framer_impl>(frame, settings);
}

} // namespace gr::aradc
