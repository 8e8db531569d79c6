// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver.h"
#include "keywords.h"
#include "model/samples.h"
#include "model/taps.h"

#include <gnuradio/aradc/fairness.h>
#include <gnuradio/aradc/solver.h>

#include <chrono>

namespace gr::aradc::python {

namespace {

using namespace pybind11::literals;

constexpr double default_noise_power_dbm = -104;

//! From antennas x candidates, or antennas x candidates x taps.
channel_samples to_samples(const py::object& channel,
                           const py::object& noise_power_dbm,
                           const py::object& interference = py::none(),
                           double deadline_ms = 0)
{
    const auto array = dense_array<std::complex<double>>::ensure(channel);
    if (!array)
        throw py::type_error("channel must be an array of numbers");
    if (array.ndim() != 2 && array.ndim() != 3)
        throw py::value_error("channel must be a matrix of antennas x candidates, with "
                              "taps as a third axis "
                              "if it has any, not an array of " +
                              std::to_string(array.ndim()) + " dimensions");
    channel_samples samples;
    samples.soundings.push_back(
        model::response_of_taps(array.data(),
                                int(array.shape(0)),
                                int(array.shape(1)),
                                array.ndim() == 3 ? int(array.shape(2)) : 1,
                                deadline_ms));
    if (!interference.is_none())
        convert(interference, "interference", samples.interference);
    model::set_noise(samples.noise_power_dbm,
                     samples.interference,
                     to_vector<double>(noise_power_dbm, "noise_power_dbm"),
                     int(array.shape(0)));
    return samples;
}

py::object take_interference(const py::kwargs& keywords)
{
    return keywords.attr("pop")("interference", py::none());
}

std::string with_keywords(const char* doc)
{
    return doc + ("\n\n" + keywords_of<solver_settings>()) +
           "    noise_power_dbm: float | list[float] = -104.0\n"
           "        for all antennas, or one each [dBm]\n"
           "    interference: numpy.ndarray = None\n"
           "        the antennas' covariance, beyond the white noise [mW]\n";
}

//! Solves without the GIL, taking it back now and then to see whether Ctrl-C was pressed.
allocation solve_interruptibly(const channel_samples& channel,
                               const solver_settings& settings,
                               solve_options options)
{
    using clock = std::chrono::steady_clock;
    constexpr auto interval = std::chrono::milliseconds(100);
    bool interrupted = false;
    options.cancelled =
        [&interrupted, interval, due = clock::now() + interval]() mutable {
            if (!interrupted && clock::now() >= due) {
                const py::gil_scoped_acquire held;
                interrupted = PyErr_CheckSignals() != 0;
                due = clock::now() + interval;
            }
            return interrupted;
        };
    allocation result;
    {
        const py::gil_scoped_release released;
        result = solve(channel, settings, options);
    }
    if (interrupted)
        throw py::error_already_set();
    return result;
}

py::dict as_arrays(const std::vector<trace_point>& trace)
{
    const auto column = [&](auto member) {
        std::vector<std::decay_t<decltype(trace_point{}.*member)>> values;
        values.reserve(trace.size());
        for (const trace_point& point : trace)
            values.push_back(point.*member);
        return to_array(values);
    };
    return py::dict("outer"_a = column(&trace_point::outer),
                    "sum_rate"_a = column(&trace_point::sum_rate),
                    "penalty"_a = column(&trace_point::penalty),
                    "objective"_a = column(&trace_point::objective));
}

//! solve and solve_trace take the same arguments.
void bind_solve(py::module_& module, const char* name, bool traced, const char* doc)
{
    const solver_settings defaults;
    module.def(
        name,
        [traced](const py::object& channel,
                 const py::object& chains,
                 const py::object& streams,
                 const py::object& avg_bits,
                 const py::object& max_power_dbm,
                 const py::object& noise_power_dbm,
                 const allocation* warm_start,
                 const py::kwargs& others) -> py::object {
            const auto began = std::chrono::steady_clock::now();
            const py::object interference = take_interference(others);
            others["chains"] = chains;
            others["streams"] = streams;
            others["avg_bits"] = avg_bits;
            others["max_power_dbm"] = max_power_dbm;
            solver_settings settings;
            assign(settings, others);
            const channel_samples samples =
                to_samples(channel, noise_power_dbm, interference, settings.deadline_ms);

            // Another thread may change the caller's allocation once the GIL is released.
            const allocation start = warm_start ? *warm_start : allocation{};
            std::vector<trace_point> trace;
            solve_options options;
            options.warm_start = warm_start ? &start : nullptr;
            options.trace = traced ? &trace : nullptr;
            // Turning taps into samples is part of the work, and counts against a
            // deadline.
            options.spent_ms = std::chrono::duration<double, std::milli>(
                                   std::chrono::steady_clock::now() - began)
                                   .count();
            py::object result = py::cast(solve_interruptibly(samples, settings, options));
            return traced ? py::make_tuple(result, as_arrays(trace)) : result;
        },
        "channel"_a,
        "chains"_a = defaults.chains,
        "streams"_a = defaults.streams,
        "avg_bits"_a = defaults.avg_bits,
        "max_power_dbm"_a = defaults.max_power_dbm.front(),
        "noise_power_dbm"_a = default_noise_power_dbm,
        "warm_start"_a = py::none(),
        with_keywords(doc).c_str());
}

} // namespace

allocation to_choice(const py::handle& given)
{
    if (py::isinstance<allocation>(given))
        return given.cast<allocation>();
    allocation choice;
    const auto read = [&](const char* name, auto& field) {
        if (!py::hasattr(given, "keys") || !given.contains(name))
            throw py::value_error(std::string("a choice must be a mapping with users, "
                                              "power_fraction, phases and bits, and ") +
                                  name + " is missing");
        convert(given[name], name, field);
    };
    read("users", choice.users);
    read("power_fraction", choice.power_fraction);
    read("phases", choice.phases);
    read("bits", choice.bits);
    if (given.contains("beams"))
        read("beams", choice.beams);
    return choice;
}

void bind_solver(py::module_& module)
{
    bind_solve(
        module,
        "solve",
        false,
        "Picks users, powers, phases and bits, and returns them as an Allocation.\n\n"
        "channel is antennas x candidates, in path amplitudes, with taps as a third\n"
        "axis if it has any. warm_start is an earlier Allocation to start from.");
    bind_solve(module,
               "solve_trace",
               true,
               "As solve, but returns (allocation, trace).\n\n"
               "trace holds the arrays outer, sum_rate, penalty and objective, with an "
               "entry for\neach inner iteration of the penalty loop.");

    module.def(
        "evaluate",
        [](const allocation& given,
           const py::object& channel,
           const py::object& noise_power_dbm,
           const py::object& interference) {
            return evaluate(given, to_samples(channel, noise_power_dbm, interference));
        },
        "allocation"_a,
        "channel"_a,
        "noise_power_dbm"_a = default_noise_power_dbm,
        "interference"_a = py::none(),
        "The allocation, with the weights and the prediction that it has on channel.");
    module.def(
        "assess",
        [](const py::object& choice,
           const py::object& channel,
           const py::object& noise_power_dbm,
           const py::kwargs& settings) {
            const channel_samples samples =
                to_samples(channel, noise_power_dbm, take_interference(settings));
            return assess(
                to_choice(choice), samples, settings_from<solver_settings>(settings));
        },
        "choice"_a,
        "channel"_a,
        "noise_power_dbm"_a = default_noise_power_dbm,
        with_keywords(
            "Another algorithm's choice as an Allocation, rated as solve() rates its "
            "own.\n\n"
            "choice is a mapping with users, power_fraction, phases and bits, or an "
            "Allocation.\n"
            "Raises ValueError if it breaks one of the settings.")
            .c_str());
    module.def(
        "beamformer_weights",
        &beamformer_weights,
        "allocation"_a,
        "V of weights = F V, or the weights themselves if no F is still to apply.");
    module.def(
        "digital_sum_rate",
        [](const py::object& channel,
           int streams,
           const py::object& max_power_dbm,
           const py::object& noise_power_dbm) {
            const auto limits = to_vector<double>(max_power_dbm, "max_power_dbm");
            const channel_samples samples = to_samples(channel, noise_power_dbm);
            const py::gil_scoped_release released;
            const auto chosen = model::thinned(samples, 16, 16);
            double sum = 0;
            for (const complex_matrix* each : chosen) {
                // A digital array can scale each antenna to the same noise.
                complex_matrix sample = *each;
                for (int m = 0; m < samples.interference.rows(); ++m)
                    for (int k = 0; k < sample.cols(); ++k)
                        sample(m, k) /= std::sqrt(
                            1 + samples.interference(m, m).real() *
                                    std::pow(10.0, -samples.noise_power_dbm / 10));
                sum += digital_sum_rate(sample, samples.noise_power_dbm, streams, limits);
            }
            return sum / double(chosen.size());
        },
        "channel"_a,
        "streams"_a = solver_settings().streams,
        "max_power_dbm"_a = solver_settings().max_power_dbm.front(),
        "noise_power_dbm"_a = default_noise_power_dbm,
        "The sum rate in bit/s/Hz of an unquantized all-digital array with MMSE "
        "filters.\n\n"
        "With taps it is the mean over 16 frequencies, each with its own best users.");

    py::class_<proportional_fairness>(
        module,
        "ProportionalFairness",
        "User weights, each the inverse of the user's average rate over horizon_slots.")
        .def(py::init<int, double>(), "candidates"_a, "horizon_slots"_a)
        .def(
            "weights",
            [](const proportional_fairness& self) { return to_array(self.weights()); },
            "The user_weights for the next solve.")
        .def("update",
             &proportional_fairness::update,
             "allocation"_a,
             "absent"_a = std::vector<int>(),
             "Counts one slot of the allocation, at its predicted rates.\n\n"
             "absent lists users without a channel, who keep their standing among the "
             "others.");
}

} // namespace gr::aradc::python
