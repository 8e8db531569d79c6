// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/slot_framer.h>

#include "blocks/base/buffers.h"
#include "blocks/base/stream_block.h"
#include "blocks/ofdm/slot_clock.h"
#include "blocks/ofdm/slot_digitizer.h"
#include "blocks/ofdm/slot_gate.h"
#include "phy/base_station/guard_blanker.h"

namespace gr::aradc {
namespace {

constexpr std::size_t most_carried_tags = 64;
constexpr int most_buffered_values = 1 << 21;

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
          d_clock(settings, d_cutter, d_log),
          d_gate(*this,
                 frame,
                 in_range("timeout_ms", settings.timeout_ms, 0.0, 1e12),
                 d_cutter,
                 d_log),
          d_offset(settings.offset)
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
        d_gate.start();
        if (!std::exchange(d_has_started, true) || nitems_read(0) > 0)
            return true;
        // A restart lost what was under way, and the transmitter goes on with a new slot.
        const std::uint64_t slot = d_gate.drain();
        d_cutter.restart(slot);
        d_clock.restart(std::int64_t(slot) * d_frame.slot_length());
        if (d_digitizer)
            d_digitizer->restart();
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
        get_tags_in_range(d_tags, 0, nitems_read(0), nitems_read(0) + ninput_items[0]);
        const int available = d_clock.read(d_tags, nitems_read(0), ninput_items[0]);
        d_lost = d_cutter.lost_samples();
        announce();
        if (!d_cutter.in_slot() && !prepare_slot()) {
            wait_for_input(*this);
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

    bool is_done() const { return d_gate.last_is_taken() && !d_cutter.in_slot(); }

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
        if (d_digitizer)
            d_blanker.pass(in, count, [&](auto... run) { d_digitizer->take(run...); });
        else
            d_blanker.copy(in, out, count);
        return d_digitizer ? 0 : count;
    }

    //! Comes before any wait, since the transmitter may in turn be waiting for `clock`.
    void announce()
    {
        if (const auto slot = d_cutter.newly_reached_slot())
            message_port_pub(keys::clock, timing_message(*slot, d_cutter.offset()));
    }

    //! Begins the next slot once the input has reached it. False while a message is due.
    bool prepare_slot()
    {
        if (!d_gate.locate_slot())
            return false;
        d_offset = d_cutter.offset();
        announce();
        if (!d_cutter.input_reached_slot())
            return true;
        const auto used = d_gate.take_slot();
        if (!used)
            return false;
        std::deque<segment> segments = tag_slot(*used);
        if (d_digitizer)
            d_digitizer->begin_slot(used->given, std::move(segments));
        d_cutter.begin_slot();
        d_blanker.begin_slot();
        return true;
    }

    //! Returns the slot's segments.
    std::deque<segment> tag_slot(const commitment_queue::entry& used)
    {
        const std::uint64_t first = nitems_written(0);
        add_item_tag(0, first, keys::slot, pmt::from_uint64(d_cutter.next_slot()));
        add_item_tag(0, first, keys::allocation, used.message);
        add_item_tag(0, first, keys::timing, pmt::from_long(d_offset));
        if (const pmt::pmt_t time = d_clock.stamp_slot(d_frame.slot_length()))
            add_item_tag(0, first, keys::rx_time, time);

        std::deque<segment> segments;
        for (const frame_segment& part : d_frame.segments(d_cutter.next_slot())) {
            segments.push_back(part.beam_set < 0
                                   ? segment{ part.length, {}, {} }
                                   : segment{ part.length,
                                              d_beam_sets[part.beam_set],
                                              d_frame.sounding_bits(used.given->bits) });
            add_item_tag(0, first + part.start, keys::segment, to_pmt(segments.back()));
        }
        return segments;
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
    refusal_log d_log{ d_logger };
    phy::slot_cutter d_cutter;
    phy::guard_blanker d_blanker;
    slot_clock d_clock;
    slot_gate d_gate;
    std::optional<slot_digitizer> d_digitizer; //!< if fused
    std::vector<std::vector<double>> d_beam_sets;
    bool d_has_started = false;
    // Copies of the cutter's, for other threads.
    std::atomic<std::int64_t> d_offset;
    std::atomic<std::uint64_t> d_lost{ 0 };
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
