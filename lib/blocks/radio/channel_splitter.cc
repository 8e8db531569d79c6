// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/channel_splitter.h>
#include <gnuradio/aradc/limits.h>

#include "blocks/base/buffers.h"
#include "blocks/base/refusal_log.h"
#include "blocks/messages/device_time.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"

#include <gnuradio/io_signature.h>

namespace gr::aradc {
namespace {

const pmt::pmt_t events_port = pmt::intern("async_msgs");
const pmt::pmt_t tx_eob = pmt::intern("tx_eob");
const pmt::pmt_t tx_sob = pmt::intern("tx_sob");
const pmt::pmt_t tx_time = pmt::intern("tx_time");

float within_full_scale(float rail)
{
    return std::isnan(rail) ? 0 : std::clamp(rail, -1.0f, 1.0f);
}

class channel_splitter_impl : public channel_splitter
{
public:
    channel_splitter_impl(int channels,
                          double sample_rate,
                          std::function<double()> start_time,
                          int slot_length)
        : gr::sync_block("channel_splitter",
                         io_signature::make(1, 1, channels * sizeof(gr_complex)),
                         io_signature::make(channels, channels, sizeof(gr_complex))),
          d_rate(in_range("sample_rate", sample_rate, 1.0, 1e10)),
          d_start_time(std::move(start_time)),
          d_slot_length(in_range("slot_length", slot_length, 0, 1 << 30)),
          d_log(d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this);
        message_port_register_in(events_port);
        set_msg_handler(events_port, [this](const pmt::pmt_t& message) {
            d_log.attempt("async_msgs", [&] { count_events(message); });
        });
    }

    std::uint64_t underflows() const override { return d_underflows; }
    std::uint64_t late_packets() const override { return d_late_packets; }
    std::uint64_t clipped() const override { return d_clipped; }

    bool start() override
    {
        d_underflows = d_late_packets = d_clipped = 0;
        d_position = 0;
        d_in_burst = false;
        if (std::exchange(d_has_started, true))
            d_first_slot.reset();
        // A throw from here would leave the other blocks waiting for this one for ever.
        d_log.attempt("start", [this] { d_start = device_time{}.plus(d_start_time()); });
        return true;
    }

    bool stop() override
    {
        release_buffer_limits(*this);
        return true;
    }

    int general_work(int count,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const std::uint64_t position = read_slot_tags(count);
        if (d_in_burst && position != d_position)
            return end_burst(out);
        d_position = position;
        if (!std::exchange(d_in_burst, true))
            stamp(tx_sob);
        d_position += count;
        consume_each(work(count, in, out));
        return count;
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const auto* items = static_cast<const gr_complex*>(in[0]);
        std::uint64_t clipped = 0;
        for (int i = 0; i < count; ++i) {
            for (void* port : out) {
                const gr_complex given = *items++;
                const gr_complex sent(within_full_scale(given.real()),
                                      within_full_scale(given.imag()));
                clipped += sent != given;
                static_cast<gr_complex*>(port)[i] = sent;
            }
        }
        d_clipped += clipped;
        return count;
    }

private:
    //! The next item's position. Cuts \p count down to the items that follow on from it.
    std::uint64_t read_slot_tags(int& count)
    {
        std::uint64_t position = d_position;
        d_tags.clear();
        if (d_slot_length > 0)
            get_tags_in_window(d_tags, 0, 0, count, keys::slot);
        for (const tag_t& tag : d_tags) {
            if (tag.offset > nitems_read(0)) {
                count = int(tag.offset - nitems_read(0));
                break;
            }
            d_log.attempt("slot tag", [&] {
                std::uint64_t slot = 0;
                fields::decode(tag.value, slot);
                d_first_slot = std::min(slot, d_first_slot.value_or(slot));
                position = (slot - *d_first_slot) * d_slot_length;
            });
        }
        return position;
    }

    // The last sample has gone by the time that a jump shows, so one more carries the
    // flag. Its time makes gr-uhd send it alone: UHD drops the flag from a run's first
    // packet.
    int end_burst(gr_vector_void_star& out)
    {
        for (void* port : out)
            *static_cast<gr_complex*>(port) = 0;
        stamp(tx_eob);
        d_in_burst = false;
        return 1;
    }

    //! Puts \p flag and the time on the next output item.
    void stamp(const pmt::pmt_t& flag)
    {
        const pmt::pmt_t time = d_start.plus(double(d_position) / d_rate).as_tag();
        add_item_tag(0, nitems_written(0), tx_time, time);
        add_item_tag(0, nitems_written(0), flag, pmt::PMT_T);
    }

    void count_events(const pmt::pmt_t& message)
    {
        const pmt::pmt_t events =
            pmt::dict_ref(pmt::cdr(message), pmt::intern("event_code"), pmt::PMT_NIL);
        const auto has = [&](const char* name) {
            return pmt::list_has(events, pmt::intern(name));
        };
        d_underflows += has("underflow") || has("underflow_in_packet");
        d_late_packets += has("time_error");
    }

    const double d_rate;
    const std::function<double()> d_start_time;
    const int d_slot_length;
    refusal_log d_log;

    device_time d_start;
    bool d_has_started = false;
    std::optional<std::uint64_t> d_first_slot = 0; //!< the one at the start time
    std::uint64_t d_position = 0; //!< of the next item, from the start time
    bool d_in_burst = false;
    std::vector<tag_t> d_tags;

    std::atomic<std::uint64_t> d_underflows{ 0 };
    std::atomic<std::uint64_t> d_late_packets{ 0 };
    std::atomic<std::uint64_t> d_clipped{ 0 };
};

} // namespace

channel_splitter::sptr channel_splitter::make(int channels,
                                              double sample_rate,
                                              std::function<double()> start_time,
                                              int slot_length)
{
    return gnuradio::make_block_sptr<channel_splitter_impl>(
        in_range("channels", channels, 1, max_candidates),
        sample_rate,
        std::move(start_time),
        slot_length);
}

} // namespace gr::aradc
