// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/channel_merger.h>
#include <gnuradio/aradc/limits.h>

#include "blocks/base/buffers.h"
#include "blocks/base/refusal_log.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/device_clock.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "blocks/radio/beam_encoder.h"

#include <gnuradio/io_signature.h>

#include <deque>

namespace gr::aradc {
namespace {

constexpr int header_lines = 12;
constexpr std::size_t max_pending_switches = 1 << 16;
constexpr float saturation_level = 0.99F;

const pmt::pmt_t command_port = pmt::intern("command");

pmt::pmt_t with(const pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
{
    return pmt::dict_add(dict, pmt::intern(key), value);
}

int count_saturated(const gr_complex* samples, int count)
{
    int saturated = 0;
    for (int i = 0; i < count; ++i)
        saturated += std::max(std::abs(samples[i].real()), std::abs(samples[i].imag())) >=
                     saturation_level;
    return saturated;
}

class channel_merger_impl : public channel_merger
{
public:
    channel_merger_impl(int channels,
                        double sample_rate,
                        std::function<double()> start_stream,
                        std::string gpio_bank,
                        int gpio_lines,
                        int gpio_queue)
        : gr::sync_block("channel_merger",
                         io_signature::make(channels, channels, sizeof(gr_complex)),
                         io_signature::make(1, 1, channels * sizeof(gr_complex))),
          d_clock(in_range("sample_rate", sample_rate, 1.0, 1e10), 0),
          d_start_stream(std::move(start_stream)),
          d_gpio_bank(std::move(gpio_bank)),
          d_gpio_mask((1 << in_range("gpio_lines", gpio_lines, 1, header_lines)) - 1),
          d_gpio_queue(in_range("gpio_queue", gpio_queue, 0, 1 << 16)),
          d_corrections(channels, 1),
          d_log(d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
        size_buffers(*this);
        message_port_register_out(command_port);
        message_port_register_in(keys::switch_);
        set_msg_handler(keys::switch_, [this](const pmt::pmt_t& message) {
            d_log.attempt("switch", [&] { take_switch(message); });
        });
    }

    void set_corrections(const std::vector<gr_complex>& corrections) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        if (corrections.size() != d_corrections.size())
            throw std::invalid_argument(
                std::to_string(corrections.size()) + " corrections do not fit " +
                std::to_string(d_corrections.size()) + " channels");
        for (const gr_complex factor : corrections)
            if (!std::isfinite(std::abs(factor)))
                throw std::invalid_argument("corrections must be finite");
        d_corrections = corrections;
    }

    int set_switching(const beam_switching& switching) override
    {
        beam_encoder encoder(switching, int(d_corrections.size()));
        if (d_running || encoder.lines() > header_lines)
            throw std::invalid_argument(
                d_running ? "the switching cannot change while the flowgraph runs"
                          : "this switching needs " + std::to_string(encoder.lines()) +
                                " GPIO lines, and no header has more than " +
                                std::to_string(header_lines));
        d_gpio_mask = (1 << encoder.lines()) - 1;
        return d_encoder.emplace(std::move(encoder)).lines();
    }

    bool running() const override { return d_running; }
    std::uint64_t starts() const override { return d_starts; }
    std::uint64_t saturated_samples() const override { return d_saturated; }
    std::uint64_t samples() const override { return d_samples; }
    std::uint64_t overflows() const override { return d_overflows; }
    std::uint64_t lost_samples() const override { return d_lost; }
    std::uint64_t late_switches() const override { return d_late_switches; }

    bool start() override
    {
        d_samples = d_overflows = d_lost = d_saturated = d_late_switches = 0;
        if (d_starts++ > 0)
            forget_messages(*this, keys::switch_);
        if (d_encoder)
            d_encoder->forget();
        d_pending.clear();
        d_in_radio.clear();
        d_running = true;
        // A throw from here would leave the other blocks waiting for this one for ever.
        d_log.attempt("start", [this] {
            d_clock.set_origin(device_time{}.plus(d_start_stream()), 0);
        });
        return true;
    }

    bool stop() override
    {
        d_running = false;
        release_buffer_limits(*this);
        return true;
    }

    int general_work(int count,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        count = read_rate(count);
        get_tags_in_window(d_tags, 0, 0, count);
        if (d_samples == 0 && start_was_lost())
            return stand_in_for_start(static_cast<gr_complex*>(out[0]));
        consume_each(work(count, in, out));
        return count;
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        interleave(in, static_cast<gr_complex*>(out[0]), count);
        watch_levels(in, count);
        for (const tag_t& tag : d_tags) {
            add_item_tag(0,
                         nitems_written(0) + (tag.offset - nitems_read(0)),
                         tag.key,
                         tag.value,
                         tag.srcid);
            if (const std::int64_t gap = gap_before(tag)) {
                ++d_overflows;
                d_lost += gap;
            }
        }
        d_samples += count;
        release_switches();
        return count;
    }

private:
    struct table_switch {
        std::uint64_t sample;
        std::vector<int> indices; //!< one for each chain, or one for a common table
    };

    //! Obeys an `rx_rate` on the next item. Returns how many come before the next one.
    int read_rate(int count)
    {
        get_tags_in_window(d_tags, 0, 0, count, keys::rx_rate);
        for (const tag_t& tag : d_tags)
            if (tag.offset > nitems_read(0))
                count = std::min(count, int(tag.offset - nitems_read(0)));
            else
                d_clock.follow_rate(tag.value, std::int64_t(position()), d_log);
        return count;
    }

    bool start_was_lost()
    {
        return std::any_of(d_tags.begin(), d_tags.end(), [this](const tag_t& tag) {
            return tag.offset == nitems_read(0) && gap_before(tag) > 0;
        });
    }

    //! Framers and recordings count slots from the time of the first item.
    int stand_in_for_start(gr_complex* out)
    {
        std::fill_n(out, d_corrections.size(), 0);
        for (const tag_t& tag : d_tags)
            if (tag.offset == nitems_read(0))
                add_item_tag(0,
                             nitems_written(0),
                             tag.key,
                             tag.key == keys::rx_time ? d_clock.time_at(0).as_tag()
                                                      : tag.value,
                             tag.srcid);
        return int(++d_samples);
    }

    void watch_levels(const gr_vector_const_void_star& in, int count)
    {
        std::uint64_t saturated = 0;
        for (const void* port : in)
            saturated += count_saturated(static_cast<const gr_complex*>(port), count);
        if (saturated > 0 && d_saturated.fetch_add(saturated) == 0)
            d_log.warn("the receiver saturates; lower its gain, or the transmitter's");
    }

    //! How far the device has come at least, in samples from the start time.
    std::uint64_t position() const { return d_samples + d_lost; }

    void interleave(const gr_vector_const_void_star& in, gr_complex* out, int count)
    {
        // Short runs keep the strided writes in the first-level cache.
        constexpr int run = 32;
        const gr::thread::scoped_lock lock(d_setlock);
        const std::size_t channels = in.size();
        for (int first = 0; first < count; first += run) {
            const int end = std::min(count, first + run);
            for (std::size_t channel = 0; channel < channels; ++channel) {
                const auto* port = static_cast<const gr_complex*>(in[channel]);
                const gr_complex factor = d_corrections[channel];
                for (int i = first; i < end; ++i)
                    out[i * channels + channel] = port[i] * factor;
            }
        }
    }

    //! How many samples are missing before \p tag, if it is an `rx_time`.
    std::int64_t gap_before(const tag_t& tag)
    {
        double gap = 0;
        if (tag.key == keys::rx_time)
            d_log.attempt("rx_time", [&] {
                gap = d_clock.samples_after(
                    std::int64_t(position() + tag.offset - nitems_read(0)), tag.value);
            });
        // The radio starts on its own grid of samples, so times differ by a fraction.
        return gap > 0.75 ? std::llround(gap) : 0;
    }

    std::vector<int> indices_in(const fields::reader& given) const
    {
        if (!d_encoder && given.has("beams"))
            throw std::invalid_argument("it has beams, and no switching is set");
        if (!d_encoder)
            return { in_range("index", given.required<int>("index"), 0, d_gpio_mask) };
        auto beams = given.required<std::vector<int>>("beams");
        if (int(beams.size()) != d_encoder->chains())
            throw std::invalid_argument("beams must hold one for each channel");
        for (const int beam : beams)
            in_range("beams", beam, 0, d_encoder->beams() - 1);
        return beams;
    }

    void take_switch(const pmt::pmt_t& message)
    {
        if (d_gpio_bank.empty())
            throw std::invalid_argument("no gpio_bank is set");
        if (d_pending.size() == max_pending_switches)
            throw std::invalid_argument("too many are waiting for the stream");
        const fields::reader given(message);
        d_pending.push_back(
            { given.required<std::uint64_t>("sample"), indices_in(given) });
        release_switches();
    }

    void release_switches()
    {
        while (!d_in_radio.empty() && d_in_radio.front() < position())
            d_in_radio.pop_front();
        for (; !d_pending.empty() &&
               (d_gpio_queue == 0 || d_in_radio.size() < d_gpio_queue);
             d_pending.pop_front()) {
            d_late_switches += d_pending.front().sample < position();
            const bool overtaken =
                d_pending.size() > 1 && d_pending[1].sample < position();
            if (!overtaken)
                write_gpio(d_pending.front());
        }
    }

    void write_gpio(const table_switch& next)
    {
        using write = beam_encoder::write;
        const std::vector<write> writes =
            d_encoder ? d_encoder->encode(next.indices)
                      : std::vector<write>{ { 0, std::uint32_t(next.indices[0]) } };
        pmt::pmt_t gpio = with(pmt::make_dict(), "bank", pmt::intern(d_gpio_bank));
        gpio = with(gpio, "attr", pmt::intern("OUT"));
        gpio = with(gpio, "mask", pmt::from_double(d_gpio_mask));
        const pmt::pmt_t board = with(pmt::make_dict(), "mboard", pmt::from_long(0));
        for (const write& each : writes) {
            const device_time time =
                d_clock.time_at(std::int64_t(next.sample)).plus(each.after_s);
            pmt::pmt_t command =
                with(board, "gpio", with(gpio, "value", pmt::from_double(each.lines)));
            // Whoever takes the last write can then tell whether the switch is still in
            // time.
            if (&each == &writes.back() && next.sample >= position())
                command = with(command, "sample", pmt::from_uint64(next.sample));
            message_port_pub(command_port, with(command, "time", time.as_command()));
            d_in_radio.push_back(next.sample);
        }
        // A command time would otherwise hold for whatever is set next.
        message_port_pub(command_port, with(board, "time", pmt::PMT_NIL));
    }

    device_clock d_clock;
    const std::function<double()> d_start_stream;
    const std::string d_gpio_bank;
    int d_gpio_mask;
    const std::size_t d_gpio_queue;
    std::vector<gr_complex> d_corrections;
    refusal_log d_log;

    std::optional<beam_encoder> d_encoder;
    std::vector<tag_t> d_tags;
    std::deque<table_switch> d_pending;
    std::deque<std::uint64_t> d_in_radio;

    std::atomic<bool> d_running{ false };
    std::atomic<std::uint64_t> d_starts{ 0 };
    std::atomic<std::uint64_t> d_saturated{ 0 };
    std::atomic<std::uint64_t> d_samples{ 0 };
    std::atomic<std::uint64_t> d_overflows{ 0 };
    std::atomic<std::uint64_t> d_lost{ 0 };
    std::atomic<std::uint64_t> d_late_switches{ 0 };
};

} // namespace

channel_merger::sptr channel_merger::make(int channels,
                                          double sample_rate,
                                          std::function<double()> start_stream,
                                          const std::string& gpio_bank,
                                          int gpio_lines,
                                          int gpio_queue)
{
    return gnuradio::make_block_sptr<channel_merger_impl>(
        in_range("channels", channels, 1, max_antennas),
        sample_rate,
        std::move(start_stream),
        gpio_bank,
        gpio_lines,
        gpio_queue);
}

} // namespace gr::aradc
