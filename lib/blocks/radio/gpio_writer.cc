// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio/gpio_writer.h"

#include "blocks/base/refusal_log.h"
#include "blocks/base/stream_block.h"
#include "blocks/base/waiting.h"

namespace gr::aradc {
namespace {

const pmt::pmt_t gpio_command_port = pmt::intern("command");

pmt::pmt_t entry(const pmt::pmt_t& dict, const char* key)
{
    return pmt::dict_ref(dict, pmt::intern(key), pmt::PMT_NIL);
}

class gpio_writer_impl : public gpio_writer
{
public:
    gpio_writer_impl(channel_merger::sptr merger, timed_write write)
        : gr::block("gpio_writer", no_port(), no_port()),
          d_merger(std::move(merger)),
          d_write(std::move(write)),
          d_log(d_logger)
    {
        message_port_register_in(gpio_command_port);
        set_msg_handler(gpio_command_port, [this](const pmt::pmt_t& command) {
            d_refused += !d_log.attempt("GPIO write", [&] { obey(command); });
        });
    }

    std::uint64_t late_switches() const override { return d_late_switches; }
    std::uint64_t refused() const override { return d_refused; }

    bool start() override
    {
        d_late_switches = d_refused = 0;
        forget_messages(*this, gpio_command_port);
        forget_ended_senders(*this);
        return true;
    }

private:
    void obey(const pmt::pmt_t& command)
    {
        const pmt::pmt_t gpio = entry(command, "gpio");
        if (pmt::is_null(gpio))
            return;
        if (const pmt::pmt_t due = entry(command, "sample"); !pmt::is_null(due))
            d_late_switches +=
                pmt::to_uint64(due) < d_merger->samples() + d_merger->lost_samples();
        const pmt::pmt_t time = entry(command, "time");
        d_write({ pmt::to_uint64(pmt::car(time)), pmt::to_double(pmt::cdr(time)) },
                std::uint32_t(pmt::to_double(entry(gpio, "value"))),
                std::uint32_t(pmt::to_double(entry(gpio, "mask"))));
    }

    const channel_merger::sptr d_merger;
    const timed_write d_write;
    refusal_log d_log;
    std::atomic<std::uint64_t> d_late_switches{ 0 };
    std::atomic<std::uint64_t> d_refused{ 0 };
};

} // namespace

gpio_writer::sptr gpio_writer::make(channel_merger::sptr merger, timed_write write)
{
    return gnuradio::make_block_sptr<gpio_writer_impl>(std::move(merger),
                                                       std::move(write));
}

} // namespace gr::aradc
