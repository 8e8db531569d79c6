// SPDX-License-Identifier: GPL-3.0-or-later
//
// What the front ends need of UHD while they run, and what gr-uhd does not offer to
// Python. It is a module of its own so that only programs with a radio load UHD.
#include "blocks/base/stock_blocks.h"
#include "blocks/radio/gpio_writer.h"

#include <gnuradio/aradc/channel_splitter.h>
#include <gnuradio/uhd/usrp_source.h>
#include <uhd/exception.hpp>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <set>

namespace gr::aradc {
namespace {

namespace py = pybind11;
using usrp_ptr = ::uhd::usrp::multi_usrp::sptr;

//! The time at which all front ends of a run begin.
class start_schedule
{
public:
    start_schedule(gr::uhd::usrp_source& control, double delay_s)
        : d_usrp(control.get_device()), d_delay_s(delay_s)
    {
    }

    int add_front_end() { return d_front_ends++; }

    //! A front end that asks again begins a new run.
    double time_s(int front_end)
    {
        const std::lock_guard lock(d_mutex);
        if (d_started.empty() || d_started.count(front_end) > 0) {
            d_started.clear();
            // A whole number of hundredths is a whole number of samples at common rates.
            d_time_s =
                std::round(100 * (d_usrp->get_time_now().get_real_secs() + d_delay_s)) /
                100;
        }
        d_started.insert(front_end);
        return d_time_s;
    }

    //! That of the latest run, once one of its front ends has started.
    std::optional<double> start_s()
    {
        const std::lock_guard lock(d_mutex);
        return d_started.empty() ? std::nullopt : std::optional(d_time_s);
    }

    void forget()
    {
        const std::lock_guard lock(d_mutex);
        d_started.clear();
    }

private:
    const usrp_ptr d_usrp;
    const double d_delay_s;
    std::atomic<int> d_front_ends{ 0 };
    std::mutex d_mutex;
    std::set<int> d_started;
    double d_time_s = 0;
};

using schedule_ptr = std::shared_ptr<start_schedule>;

channel_merger::sptr make_merger(const gr::uhd::usrp_source::sptr& source,
                                 const schedule_ptr& schedule,
                                 int channels,
                                 const std::string& gpio_bank,
                                 int gpio_lines,
                                 int gpio_queue)
{
    const auto start = [source, schedule, number = schedule->add_front_end()] {
        prepare_hardware_source(*source);
        const double time_s = schedule->time_s(number);
        ::uhd::stream_cmd_t command(::uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
        command.stream_now = false;
        command.time_spec = ::uhd::time_spec_t(time_s);
        source->issue_stream_cmd(command);
        return time_s;
    };
    return channel_merger::make(
        channels, source->get_samp_rate(), start, gpio_bank, gpio_lines, gpio_queue);
}

channel_splitter::sptr make_splitter(const schedule_ptr& schedule,
                                     int channels,
                                     double sample_rate,
                                     int slot_length)
{
    const auto start = [schedule, number = schedule->add_front_end()] {
        return schedule->time_s(number);
    };
    return channel_splitter::make(channels, sample_rate, start, slot_length);
}

gpio_writer::sptr make_writer(gr::uhd::usrp_source& source,
                              const channel_merger::sptr& merger,
                              const std::string& bank)
{
    const auto write = [usrp = source.get_device(), bank](const device_time& time,
                                                          std::uint32_t value,
                                                          std::uint32_t mask) {
        // A command time that stayed would hold for whatever is set next.
        usrp->set_command_time({ std::int64_t(time.seconds), time.fraction }, 0);
        try {
            usrp->set_gpio_attr(bank, "OUT", value, mask, 0);
        } catch (...) {
            usrp->clear_command_time(0);
            throw;
        }
        usrp->clear_command_time(0);
    };
    return gpio_writer::make(merger, write);
}

//! For each header of the first motherboard, what may drive its lines. A B210 has no
//! choice.
std::map<std::string, std::vector<std::string>> gpio_sources(gr::uhd::usrp_source& source)
{
    const usrp_ptr usrp = source.get_device();
    std::map<std::string, std::vector<std::string>> sources;
    try {
        for (const std::string& header : usrp->get_gpio_src_banks(0))
            sources[header] = usrp->get_gpio_srcs(header, 0);
    } catch (const ::uhd::not_implemented_error&) {
        return {};
    }
    return sources;
}

//! Lets \p driver drive the header's lowest \p lines, and leaves the others as they are.
void set_gpio_source(gr::uhd::usrp_source& source,
                     const std::string& header,
                     const std::string& driver,
                     std::size_t lines)
{
    const usrp_ptr usrp = source.get_device();
    std::vector<std::string> drivers = usrp->get_gpio_src(header, 0);
    std::fill_n(drivers.begin(), std::min(lines, drivers.size()), driver);
    usrp->set_gpio_src(header, drivers, 0);
}

} // namespace
} // namespace gr::aradc

PYBIND11_MODULE(aradc_uhd, module)
{
    using namespace gr::aradc;

    py::module_::import("gnuradio.uhd");
    py::class_<start_schedule, schedule_ptr>(module, "start_schedule")
        .def(py::init<gr::uhd::usrp_source&, double>())
        .def("start_s", &start_schedule::start_s)
        .def("forget", &start_schedule::forget);
    py::class_<gpio_writer, gr::block, gr::basic_block, gpio_writer::sptr>(module,
                                                                           "gpio_writer")
        .def(py::init(&make_writer))
        .def("late_switches", &gpio_writer::late_switches)
        .def("refused", &gpio_writer::refused);
    module.def("channel_merger", &make_merger);
    module.def("channel_splitter", &make_splitter);
    module.def("expose_message_input", &expose_message_input);
    module.def("gpio_sources", &gpio_sources);
    module.def("set_gpio_source", &set_gpio_source);
}
