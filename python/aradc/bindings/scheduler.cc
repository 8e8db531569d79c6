// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "solver.h"

#include <gnuradio/aradc/scheduler.h>

#include <condition_variable>
#include <mutex>

namespace gr::aradc::python {
namespace {

using namespace pybind11::literals;

//! Carries requests from the block to the thread of algorithm_thread.py, and answers
//! back.
class algorithm_mailbox
{
public:
    //! For the block's threads, which do not have the GIL.
    allocation ask(const channel_samples& channel,
                   const solver_settings& settings,
                   const solve_options& options)
    {
        constexpr auto poll_interval = std::chrono::milliseconds(20);
        std::unique_lock lock(d_mutex);
        const auto asked = std::make_shared<exchange>(exchange{ channel, settings });
        d_waiting = asked;
        d_changed.notify_all();
        while (!asked->is_answered) {
            if (d_is_closed || (options.cancelled && options.cancelled())) {
                d_waiting.reset();
                throw std::runtime_error("the algorithm was stopped before it answered");
            }
            d_changed.wait_for(lock, poll_interval);
        }
        if (!asked->error.empty())
            throw std::runtime_error(asked->error);
        return asked->choice;
    }

    //! The next (channel, settings), or None once the mailbox is closed.
    py::object wait()
    {
        released([this] {
            std::unique_lock lock(d_mutex);
            d_changed.wait(lock, [this] { return d_waiting || d_is_closed; });
            d_taken = d_is_closed ? nullptr : std::move(d_waiting);
        });
        if (!d_taken)
            return py::none();
        const channel_samples& channel = d_taken->channel;
        py::dict settings = as_dict(d_taken->settings);
        settings["noise_power_dbm"] = channel.noise_power_dbm;
        if (!channel.interference.empty())
            settings["interference"] = channel.interference;
        const std::vector<complex_matrix>& response = channel.soundings.front();
        if (response.size() == 1)
            return py::make_tuple(response.front(), settings);
        const py::module_ numpy = py::module_::import("numpy");
        return py::make_tuple(
            numpy.attr("fft").attr("ifft")(numpy.attr("stack")(response, -1)), settings);
    }

    void answer(const py::object& choice) { reply(to_choice(choice), ""); }
    void refuse(const std::string& reason) { reply({}, reason); }

    void close()
    {
        const std::lock_guard lock(d_mutex);
        d_is_closed = true;
        d_changed.notify_all();
    }

private:
    struct exchange {
        channel_samples channel;
        solver_settings settings;
        bool is_answered = false;
        allocation choice{};
        std::string error{};
    };

    void reply(allocation choice, const std::string& error)
    {
        const std::lock_guard lock(d_mutex);
        d_taken->choice = std::move(choice);
        d_taken->error = error;
        d_taken->is_answered = true;
        d_changed.notify_all();
    }

    std::mutex d_mutex; //!< never held while waiting for the GIL
    std::condition_variable d_changed;
    std::shared_ptr<exchange> d_waiting;
    std::shared_ptr<exchange> d_taken;
    bool d_is_closed = false;
};

//! It holds no Python object, so any thread may drop it. The last copy closes the
//! mailbox.
algorithm_function in_python_thread(const py::object& function)
{
    const auto mailbox = std::make_shared<algorithm_mailbox>();
    const std::shared_ptr<algorithm_mailbox> closing(
        mailbox.get(), [mailbox](algorithm_mailbox* /*same*/) { mailbox->close(); });
    py::module_::import("gnuradio.aradc.algorithm_thread")
        .attr("start")(function, mailbox);
    return [closing](const auto& channel, const auto& settings, const auto& options) {
        return closing->ask(channel, settings, options);
    };
}

//! Removes `algorithm` from the keywords if it is a function, and returns that, or None.
py::object take_function(const py::dict& keywords)
{
    if (keywords.contains("algorithm") &&
        PyCallable_Check(keywords["algorithm"].ptr()) != 0)
        return keywords.attr("pop")("algorithm");
    return py::none();
}

void configure(scheduler& self, const py::dict& keywords)
{
    const py::object function = take_function(keywords);
    // Converting a value may run Python code, and so let in another thread that wants the
    // block's lock. Convert first, and under the lock only copy.
    auto wanted = self.settings();
    assign(wanted, keywords);
    std::map<std::string, const void*> values;
    wanted.for_each([&](const char* name, const auto& value) {
        if (keywords.contains(name))
            values[name] = &value;
    });
    self.configure([&](scheduler_settings& settings) {
        settings.for_each([&](const char* name, auto& value) {
            if (const auto found = values.find(name); found != values.end())
                value = *static_cast<const std::decay_t<decltype(value)>*>(found->second);
        });
    });
    if (!function.is_none())
        self.set_algorithm_function(in_python_thread(function));
    else if (keywords.contains("algorithm") && !keywords["algorithm"].is_none())
        self.set_algorithm_function({});
}

auto setter(const char* name)
{
    return [name](scheduler& self, const py::object& value) {
        py::dict keywords;
        keywords[name] = value;
        configure(self, keywords);
    };
}

} // namespace

void bind_scheduler(py::module_& module)
{
    py::class_<algorithm_mailbox, std::shared_ptr<algorithm_mailbox>>(module,
                                                                      "_AlgorithmMailbox")
        .def("wait", &algorithm_mailbox::wait)
        .def("answer", &algorithm_mailbox::answer)
        .def("refuse", &algorithm_mailbox::refuse)
        .def("close", &algorithm_mailbox::close);

    block_class<scheduler> type(
        module,
        "scheduler",
        "Answers csi messages with allocations.\n\n"
        "algorithm may also be a function(channel, **settings) that returns\n"
        "users, power_fraction, phases and bits.");
    type.def(py::init([](int antennas,
                         int chains,
                         int candidates,
                         int streams,
                         const py::object& avg_bits,
                         const py::kwargs& others) {
                 const py::object function = take_function(others);
                 auto settings = settings_from<scheduler_settings>(others);
                 settings.chains = chains;
                 settings.streams = streams;
                 convert(avg_bits, "avg_bits", settings.avg_bits);
                 scheduler::sptr made = scheduler::make(antennas, candidates, settings);
                 if (!function.is_none())
                     made->set_algorithm_function(in_python_thread(function));
                 return made;
             }),
             "antennas"_a,
             "chains"_a,
             "candidates"_a,
             "streams"_a,
             "avg_bits"_a = solver_settings().avg_bits,
             keywords_of<scheduler_settings>().c_str())
        .def("settings", [](scheduler& self) { return as_dict(self.settings()); })
        .def(
            "configure",
            [](scheduler& self, const py::kwargs& settings) {
                configure(self, settings);
            },
            "Changes these settings together, or none if the result is impossible.")
        .def("solved", &scheduler::solved)
        .def("skipped", &scheduler::skipped)
        .def("late", &scheduler::late)
        .def("refused", &scheduler::refused);
    scheduler_settings().for_each([&](const char* name, const auto& /*value*/) {
        if (std::string(name) == "chains")
            return;
        type.def(("set_" + std::string(name)).c_str(), setter(name), py::arg(name));
    });
}

} // namespace gr::aradc::python
