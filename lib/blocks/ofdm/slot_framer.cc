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
#include "phy/pilots.h"

#include <cstring>
#include <deque>

namespace gr::aradc {
namespace {

constexpr std::size_t most_carried_tags = 64;
constexpr double farthest = 1e15;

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

/*!
 * Two positions run along device time, in samples from the start time: that of the next
 * input item and that of the next output item. Where they differ, input is dropped or
 * zeros go out.
 */
class slot_framer_impl : public slot_framer
{
public:
    slot_framer_impl(const ofdm_frame& frame, const slot_framer_settings& settings)
        : gr::block(
              "slot_framer", sample_port(frame, settings), sample_port(frame, settings)),
          d_frame(frame),
          d_length(frame.slot_length()),
          d_timing_delay(
              in_range("timing_delay_slots", settings.timing_delay_slots, 0, 1000)),
          d_item_bytes(output_signature()->sizeof_stream_item(0)),
          d_log(d_logger),
          d_clock(in_range("sample_rate", settings.sample_rate, 1e-3, 1e12),
                  in_range("start_time_s", settings.start_time_s, -farthest, farthest)),
          d_offset(settings.offset),
          d_committed_port{ timeout(
              in_range("timeout_ms", settings.timeout_ms, 0.0, 1e12)) },
          d_timing_port{ timeout(settings.timeout_ms) }
    {
        in_range("offset", double(settings.offset), -farthest, farthest);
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
        if (!std::exchange(d_has_started, true) || nitems_read(0) > 0)
            return true;
        // A restart lost what was under way, and the transmitter goes on with a new slot.
        while (const pmt::pmt_t message = delete_head_nowait(keys::committed))
            on_committed(message);
        d_next_slot = std::max(d_next_slot, d_committed_until);
        d_input_at = std::int64_t(d_next_slot) * d_length;
        d_left = 0;
        d_unanswered.clear();
        d_time_read_until = 0;
        d_has_read = false;
        return true;
    }

    bool stop() override
    {
        release_buffer_limits(*this);
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_left == 0 && d_ended ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_left == 0 && d_ended)
            return WORK_DONE;
        const int available = read_time(ninput_items[0]);
        announce();
        if (d_left == 0) {
            if (!place_slot())
                return wait();
            announce();
            if (d_output_at <= d_input_at && !begin_slot())
                return wait();
        }

        if (d_output_at > d_input_at) {
            take(int(std::min<std::int64_t>(available, d_output_at - d_input_at)), false);
            return 0;
        }
        int count = std::min(noutput_items, d_left);
        if (d_output_at < d_input_at) {
            count = int(std::min<std::int64_t>(count, d_input_at - d_output_at));
            mark_gap();
            std::memset(out[0], 0, count * d_item_bytes);
        } else {
            count = std::min(count, available);
            std::memcpy(out[0], in[0], count * d_item_bytes);
            take(count, true);
            d_in_gap = false;
        }
        d_output_at += count;
        d_left -= count;
        return count;
    }

private:
    int wait()
    {
        wait_for_news(*this);
        return 0;
    }

    void on_committed(const pmt::pmt_t& message)
    {
        d_log.attempt("committed", [&] { d_commitments.push(message); });
        // Even a refused message ends the wait for its slot.
        if (const auto slot = slot_of(message);
            slot && double(*slot) < farthest / d_length) {
            d_committed_until = *slot + 1;
            d_committed_port.heard();
        }
    }

    void on_timing(const pmt::pmt_t& message)
    {
        const fields::reader in(message);
        const auto slot = in.required<std::uint64_t>("slot");
        if (slot >= d_next_slot)
            throw std::invalid_argument("slot " + std::to_string(slot) +
                                        " has not begun");
        if (in.has("offset")) {
            const auto offset = in.required<double>("offset");
            const double reach = 2.0 * phy::slot_numbers * d_length;
            in_range(
                "offset", offset, double(d_offset) - reach, double(d_offset) + reach);
            d_corrections[slot + d_timing_delay] = std::llround(offset);
        }
        while (!d_unanswered.empty() && d_unanswered.front() <= slot)
            d_unanswered.pop_front();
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
        if (!d_clock.has_origin())
            d_clock.set_origin(time, d_input_at);
        const std::int64_t now = d_clock.sample_at(time);
        d_timed = true;
        if (d_has_read && now < d_input_at - d_length) {
            d_log.warn("device time went back; counting on as if it had not");
            d_clock.set_origin(time, d_input_at);
            return;
        }
        if (d_has_read && now > d_input_at)
            d_lost += now - d_input_at;
        d_input_at = now;
    }

    //! Comes before any wait, since the transmitter may in turn be waiting for `clock`.
    void announce()
    {
        if (d_input_at < d_offset)
            return;
        const std::uint64_t reached = (d_input_at - d_offset) / d_length;
        if (std::exchange(d_announced, reached) != reached)
            message_port_pub(keys::clock, timing_message(reached, d_offset));
    }

    bool must_wait(awaited_port& port, const char* name)
    {
        if (!port.given_up && port.wait.has_expired()) {
            port.given_up = true;
            d_log.warn("slot " + std::to_string(d_next_slot) + " goes on without a `" +
                       name + "` message; is that port connected?");
        }
        return !port.given_up;
    }

    //! Settles which slot is next, and where it starts. Returns false while it must wait.
    bool place_slot()
    {
        while (true) {
            if (!d_unanswered.empty() &&
                d_unanswered.front() + d_timing_delay <= d_next_slot) {
                if (must_wait(d_timing_port, "timing"))
                    return false;
                d_unanswered.clear();
            }
            while (!d_corrections.empty() && d_corrections.begin()->first <= d_next_slot)
                d_offset = d_corrections.extract(d_corrections.begin()).mapped();
            d_output_at = d_offset + std::int64_t(d_next_slot) * d_length;
            if (d_input_at < d_output_at + d_length)
                return true;
            d_next_slot += (d_input_at - d_output_at) / d_length;
        }
    }

    bool begin_slot()
    {
        const std::uint64_t slot = d_next_slot;
        d_ended = d_commitments.has_ended(slot);
        if (!d_ended && d_committed_until <= slot &&
            must_wait(d_committed_port, "committed"))
            return false;
        write_slot_tags(slot, d_commitments.take(slot));

        if (d_timing_delay > 0)
            d_unanswered.push_back(slot);
        ++d_next_slot;
        d_left = d_length;
        // Zeros that stay inside the preamble's prefix do no harm.
        d_in_gap = d_input_at - d_output_at <= d_frame.settings().prefix &&
                   d_input_at != d_output_at;
        return true;
    }

    void write_slot_tags(std::uint64_t slot, const commitment_queue::entry& used)
    {
        const std::uint64_t first = nitems_written(0);
        add_item_tag(0, first, keys::slot, pmt::from_uint64(slot));
        add_item_tag(0, first, keys::allocation, used.message);
        add_item_tag(0, first, keys::timing, pmt::from_long(d_offset));
        if (d_timed && d_clock.has_origin() &&
            std::exchange(d_timed_until, d_output_at + d_length) != d_output_at)
            add_item_tag(0, first, keys::rx_time, d_clock.tag_at(d_output_at));

        for (const frame_segment& part : d_frame.segments(slot)) {
            segment tag{ part.length, {}, {} };
            if (part.beam_set >= 0) {
                tag.phases = d_beam_sets[part.beam_set];
                tag.bits = d_frame.sounding_bits(used.bits);
            }
            add_item_tag(0, first + part.start, keys::segment, to_pmt(tag));
        }
    }

    void mark_gap()
    {
        if (!std::exchange(d_in_gap, true))
            add_item_tag(0,
                         nitems_written(0),
                         keys::gap,
                         pmt::from_uint64(d_input_at - d_output_at));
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
        d_input_at += count;
        d_has_read = true;
    }

    const ofdm_frame d_frame;
    const int d_length;
    const int d_timing_delay;
    const std::size_t d_item_bytes;
    std::vector<std::vector<double>> d_beam_sets;
    refusal_log d_log;

    device_clock d_clock;
    bool d_timed = false; //!< whether the input has had an `rx_time`
    bool d_has_started = false;
    bool d_has_read = false;                   //!< since the last start
    std::uint64_t d_time_read_until = 0;       //!< in input items
    std::optional<std::int64_t> d_timed_until; //!< where the last slot ended
    std::int64_t d_input_at = 0;
    std::int64_t d_output_at = 0;
    std::atomic<std::int64_t> d_offset;
    std::atomic<std::uint64_t> d_lost{ 0 };

    std::uint64_t d_next_slot = 0;
    std::optional<std::uint64_t> d_announced;
    int d_left = 0; //!< of the slot under way
    bool d_in_gap = false;
    bool d_ended = false;

    awaited_port d_committed_port;
    commitment_queue d_commitments{ d_frame };
    std::uint64_t d_committed_until = 0;
    awaited_port d_timing_port;
    std::map<std::uint64_t, std::int64_t> d_corrections; //!< by their first slot
    std::deque<std::uint64_t> d_unanswered;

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
