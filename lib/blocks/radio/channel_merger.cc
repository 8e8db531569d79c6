// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/channel_merger.h>
#include <gnuradio/aradc/limits.h>

#include "blocks/base/buffers.h"
#include "blocks/base/refusal_log.h"
#include "blocks/messages/device_time.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"

#include <gnuradio/io_signature.h>

#include <deque>

namespace gr::aradc {
namespace {

constexpr int header_lines = 12;
constexpr std::size_t max_pending_switches = 1 << 16;

const pmt::pmt_t command_port = pmt::intern("command");

pmt::pmt_t with(const pmt::pmt_t& dict, const char* key, const pmt::pmt_t& value)
{
    return pmt::dict_add(dict, pmt::intern(key), value);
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
          d_rate(in_range("sample_rate", sample_rate, 1.0, 1e10)),
          d_start_stream(std::move(start_stream)),
          d_gpio_bank(std::move(gpio_bank)),
          d_gpio_mask((1 << in_range("gpio_lines", gpio_lines, 1, header_lines)) - 1),
          d_gpio_queue(in_range("gpio_queue", gpio_queue, 2, 64)),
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

    bool running() const override { return d_running; }
    std::uint64_t samples() const override { return d_samples; }
    std::uint64_t overflows() const override { return d_overflows; }
    std::uint64_t lost_samples() const override { return d_lost; }
    std::uint64_t late_switches() const override { return d_late_switches; }

    bool start() override
    {
        d_samples = d_overflows = d_lost = d_late_switches = 0;
        d_pending.clear();
        d_in_radio.clear();
        d_running = true;
        // A throw from here would leave the other blocks waiting for this one for ever.
        d_log.attempt("start",
                      [this] { d_start = device_time{}.plus(d_start_stream()); });
        return true;
    }

    bool stop() override
    {
        d_running = false;
        release_buffer_limits(*this);
        return true;
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        interleave(in, static_cast<gr_complex*>(out[0]), count);
        get_tags_in_window(d_tags, 0, 0, count);
        for (const tag_t& tag : d_tags) {
            add_item_tag(0, tag);
            if (pmt::eq(tag.key, keys::rx_time))
                d_log.attempt("rx_time", [&] { count_gap(tag); });
        }
        d_samples += count;
        release_switches();
        return count;
    }

private:
    struct table_switch {
        std::uint64_t sample;
        int index;
    };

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

    void count_gap(const tag_t& tag)
    {
        const double stamped = device_time::from_tag(tag.value).since(d_start) * d_rate;
        const double gap = stamped - double(position() + tag.offset - nitems_read(0));
        // The radio starts on its own grid of samples, so times differ by a fraction.
        if (gap > 0.75) {
            ++d_overflows;
            d_lost += std::llround(gap);
        }
    }

    void take_switch(const pmt::pmt_t& message)
    {
        if (d_gpio_bank.empty())
            throw std::invalid_argument("no gpio_bank is set");
        if (d_pending.size() == max_pending_switches)
            throw std::invalid_argument("too many are waiting for the stream");
        const fields::reader given(message);
        d_pending.push_back(
            { given.required<std::uint64_t>("sample"),
              in_range("index", given.required<int>("index"), 0, d_gpio_mask) });
        release_switches();
    }

    void release_switches()
    {
        while (!d_in_radio.empty() && d_in_radio.front() < position())
            d_in_radio.pop_front();
        for (; !d_pending.empty() && d_in_radio.size() < d_gpio_queue;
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
        pmt::pmt_t gpio = with(pmt::make_dict(), "bank", pmt::intern(d_gpio_bank));
        gpio = with(gpio, "attr", pmt::intern("OUT"));
        gpio = with(gpio, "value", pmt::from_double(next.index));
        gpio = with(gpio, "mask", pmt::from_double(d_gpio_mask));
        const device_time time = d_start.plus(double(next.sample) / d_rate);
        const pmt::pmt_t board = with(pmt::make_dict(), "mboard", pmt::from_long(0));
        message_port_pub(command_port,
                         with(with(board, "gpio", gpio), "time", time.as_command()));
        // A command time would otherwise hold for whatever is set next.
        message_port_pub(command_port, with(board, "time", pmt::PMT_NIL));
        d_in_radio.push_back(next.sample);
    }

    const double d_rate;
    const std::function<double()> d_start_stream;
    const std::string d_gpio_bank;
    const int d_gpio_mask;
    const std::size_t d_gpio_queue;
    std::vector<gr_complex> d_corrections;
    refusal_log d_log;

    device_time d_start;
    std::vector<tag_t> d_tags;
    std::deque<table_switch> d_pending;
    std::deque<std::uint64_t> d_in_radio;

    std::atomic<bool> d_running{ false };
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
