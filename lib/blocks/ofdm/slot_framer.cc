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
#include "blocks/ofdm/slot_digitizer.h"
#include "phy/base_station/guard_blanker.h"
#include "phy/base_station/slot_cutter.h"

#include <cstring>

namespace gr::aradc {
namespace {

constexpr std::size_t most_carried_tags = 64;
constexpr int most_buffered_values = 1 << 21;
constexpr double max_position = phy::slot_cutter::max_position;

int input_width(const ofdm_frame& frame, const slot_framer_settings& settings)
{
    return settings.external_combiner ? frame.chains() : frame.antennas();
}

gr::io_signature::sptr sample_port(const ofdm_frame& frame,
                                   const slot_framer_settings& settings)
{
    if (settings.fused && settings.external_combiner)
        throw std::invalid_argument(
            "with an external_combiner there is none to be fused");
    return antenna_port(input_width(frame, settings), settings.input_type);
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
        : gr::block("slot_framer",
                    sample_port(frame, settings),
                    settings.fused ? vector_port("chains", frame.chains(), max_chains)
                                   : sample_port(frame, settings)),
          d_frame(frame),
          d_cutter(frame, settings.offset, settings.timing_delay_slots),
          d_blanker(frame,
                    input_width(frame, settings),
                    settings.input_type == sample_format::sc16),
          d_item_bytes(input_signature()->sizeof_stream_item(0)),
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
        if (settings.fused)
            d_digitizer.emplace(frame, settings);
        for (int set = 0; set < frame.beam_sets(); ++set)
            d_beam_sets.push_back(frame.sounding_phases(set).values());
        set_tag_propagation_policy(TPP_DONT);
        // A fused framer can start on a slot only once the last is out.
        size_buffers(*this,
                     settings.fused ? std::min(2 * frame.slot_length(),
                                               most_buffered_values / frame.chains())
                                    : 0);
        if (settings.fused)
            widen_input_buffer(*this);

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

    std::vector<std::uint64_t> clipped() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return d_digitizer ? d_digitizer->clipped() : std::vector<std::uint64_t>();
    }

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
        if (d_digitizer)
            d_digitizer->restart();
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
        required[0] = is_done() || has_digitized() || holds_last_items() ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (!has_digitized() && holds_last_items())
            d_digitizer->close();
        if (has_digitized()) {
            const gr::thread::scoped_lock lock(d_setlock);
            return d_digitizer->give(static_cast<gr_complex*>(out[0]), noutput_items);
        }
        if (is_done())
            return WORK_DONE;
        keep_working(*this);
        const int available = read_time(ninput_items[0]);
        announce();
        if (!d_cutter.in_slot() && !prepare_slot()) {
            wait_for_news(*this);
            return 0;
        }

        const int room = d_digitizer && d_cutter.in_slot()
                             ? std::min(d_digitizer->room(), most_per_call(*this))
                             : noutput_items;
        const step next = d_cutter.advance(available, room);
        if (next.gap > 0)
            add_item_tag(0, next_output(), keys::gap, pmt::from_uint64(next.gap));
        if (next.action == step::zeros)
            return put_out(nullptr, out[0], next.count);
        const bool copies = next.action == step::copy;
        pass_tags(next.count, copies);
        const int written = copies ? put_out(in[0], out[0], next.count) : 0;
        consume_each(next.count);
        return written;
    }

private:
    using step = phy::slot_cutter::step;

    bool is_done() const { return d_ended && !d_cutter.in_slot(); }

    bool has_digitized() const { return d_digitizer && d_digitizer->is_ready(); }

    bool holds_last_items() const
    {
        return d_digitizer && d_digitizer->held() > 0 && input_ended(*this, 0);
    }

    //! Where the next item of the slot will come out.
    std::uint64_t next_output()
    {
        return nitems_written(0) + (d_digitizer ? d_digitizer->held() : 0);
    }

    //! Zeros, without \p in. Returns how many items are in \p out by now.
    int put_out(const void* in, void* out, int count)
    {
        for (int done = 0; done < count;) {
            const std::size_t skipped = done * d_item_bytes;
            const void* from = in ? static_cast<const char*>(in) + skipped : nullptr;
            const auto run = d_blanker.take(from, count - done);
            if (run.is_blanked)
                from = nullptr;
            if (d_digitizer)
                d_digitizer->take(from, run.count);
            else if (from)
                std::memcpy(
                    static_cast<char*>(out) + skipped, from, run.count * d_item_bytes);
            else
                std::memset(
                    static_cast<char*>(out) + skipped, 0, run.count * d_item_bytes);
            done += run.count;
        }
        return d_digitizer ? 0 : count;
    }

    void on_committed(const pmt::pmt_t& message)
    {
        bool is_final = false;
        d_log.attempt("committed", [&] {
            fields::reader(message).optional("last_recorded", is_final);
            d_commitments.push(message);
        });
        // Even a refused message ends the wait for its slot.
        if (const auto slot = slot_of(message);
            slot && double(*slot) < max_position / d_frame.slot_length()) {
            d_committed_until = *slot + 1;
            d_committed_port.heard();
        }
        d_committed_port.given_up |= is_final;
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

    //! Obeys `rx_rate` and `rx_time` on the next item. Returns how many items come before
    //! the next such tag.
    int read_time(int available)
    {
        const std::uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + available);
        pmt::pmt_t time;
        for (const gr::tag_t& tag : d_tags) {
            if (tag.key != keys::rx_time && tag.key != keys::rx_rate)
                continue;
            if (tag.offset > first) {
                available = std::min(available, int(tag.offset - first));
            } else if (d_time_read_until <= first) {
                if (tag.key == keys::rx_rate)
                    d_clock.follow_rate(tag.value, d_cutter.input_position(), d_log);
                else if (!time)
                    time = tag.value;
            }
        }
        // After the rate, which UHD writes second.
        if (time)
            d_log.attempt("rx_time", [&] { set_time(time); });
        if (available > 0)
            d_time_read_until = first + 1;
        return available;
    }

    void set_time(const pmt::pmt_t& tag)
    {
        const device_time time = device_time::from_tag(tag);
        if (d_follows_start && nitems_read(0) == 0)
            d_clock.set_origin(time, d_first_position);
        else if (!d_clock.has_origin())
            d_clock.set_origin(time, d_cutter.input_position());
        if (!d_cutter.move_input_to(d_clock.sample_at(tag))) {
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
        const commitment_queue::entry used = d_commitments.take(slot);
        std::deque<segment> segments = segments_of(slot, used.given->bits);
        write_slot_tags(slot, used.message, segments);
        if (d_digitizer)
            d_digitizer->begin_slot(used.given, std::move(segments));
        d_cutter.begin_slot();
        d_blanker.begin_slot();
        return true;
    }

    std::deque<segment> segments_of(std::uint64_t slot,
                                    const std::vector<int>& bits) const
    {
        std::deque<segment> segments;
        for (const frame_segment& part : d_frame.segments(slot))
            if (part.beam_set >= 0)
                segments.push_back({ part.length,
                                     d_beam_sets[part.beam_set],
                                     d_frame.sounding_bits(bits) });
            else
                segments.push_back({ part.length, {}, {} });
        return segments;
    }

    void write_slot_tags(std::uint64_t slot,
                         const pmt::pmt_t& committed,
                         const std::deque<segment>& segments)
    {
        std::uint64_t first = nitems_written(0);
        add_item_tag(0, first, keys::slot, pmt::from_uint64(slot));
        add_item_tag(0, first, keys::allocation, committed);
        add_item_tag(0, first, keys::timing, pmt::from_long(d_offset));
        const std::int64_t start = d_cutter.output_position();
        if (d_timed &&
            std::exchange(d_timed_until, start + d_frame.slot_length()) != start)
            add_item_tag(0, first, keys::rx_time, d_clock.time_at(start).as_tag());

        for (const segment& part : segments) {
            add_item_tag(0, first, keys::segment, to_pmt(part));
            first += part.length;
        }
    }

    //! Those of the next \p count items. If these are not \p copied, their tags go on the
    //! next that is.
    void pass_tags(int count, bool copied)
    {
        const std::uint64_t first = nitems_read(0);
        if (copied) {
            for (const gr::tag_t& tag : d_carried)
                add_item_tag(0, next_output(), tag.key, tag.value, tag.srcid);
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
                             next_output() + (tag.offset - first),
                             tag.key,
                             tag.value,
                             tag.srcid);
            else if (d_carried.size() < most_carried_tags)
                d_carried.push_back(tag);
        }
    }

    const ofdm_frame d_frame;
    phy::slot_cutter d_cutter;
    phy::guard_blanker d_blanker;
    const std::size_t d_item_bytes; //!< of the input
    std::vector<std::vector<double>> d_beam_sets;
    std::optional<slot_digitizer> d_digitizer; //!< if fused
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
