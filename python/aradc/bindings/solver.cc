// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "settings.h"

#include <gnuradio/aradc/fairness.h>
#include <gnuradio/aradc/solver.h>

#include <chrono>

namespace gr::aradc::python {

namespace {

using namespace pybind11::literals;

constexpr double default_noise_power_dbm = -104;

//! Solves without the GIL, taking it back now and then to see whether Ctrl-C was pressed.
allocation solve_interruptibly(const complex_matrix& channel,
                               double noise_power_dbm,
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
        result = solve(channel, noise_power_dbm, settings, options);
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
        [traced](const complex_matrix& channel,
                 const py::object& chains,
                 const py::object& streams,
                 const py::object& avg_bits,
                 const py::object& max_power_dbm,
                 double noise_power_dbm,
                 const allocation* warm_start,
                 const py::kwargs& others) -> py::object {
            others["chains"] = chains;
            others["streams"] = streams;
            others["avg_bits"] = avg_bits;
            others["max_power_dbm"] = max_power_dbm;
            solver_settings settings;
            assign(settings, others);

            // Another thread may change the caller's allocation once the GIL is released.
            const allocation start = warm_start ? *warm_start : allocation{};
            std::vector<trace_point> trace;
            solve_options options;
            options.warm_start = warm_start ? &start : nullptr;
            options.trace = traced ? &trace : nullptr;
            py::object result = py::cast(
                solve_interruptibly(channel, noise_power_dbm, settings, options));
            return traced ? py::make_tuple(result, as_arrays(trace)) : result;
        },
        "channel"_a,
        "chains"_a = defaults.chains,
        "streams"_a = defaults.streams,
        "avg_bits"_a = defaults.avg_bits,
        "max_power_dbm"_a = defaults.max_power_dbm.front(),
        "noise_power_dbm"_a = default_noise_power_dbm,
        "warm_start"_a = py::none(),
        doc);
}

} // namespace

void bind_solver(py::module_& module)
{
    bind_solve(
        module,
        "solve",
        false,
        "Picks users, powers, phases and bits, and returns them as an Allocation.\n\n"
        "channel is antennas x candidates, in path amplitudes. Further keywords "
        "are the\nsettings listed in docs/algorithm.md.");
    bind_solve(module,
               "solve_trace",
               true,
               "As solve, but returns (allocation, trace).\n\n"
               "trace holds the arrays outer, sum_rate, penalty and objective, with an "
               "entry for\neach inner iteration of the penalty loop.");

    module.def(
        "evaluate",
        py::overload_cast<const allocation&, const complex_matrix&, double>(&evaluate),
        "allocation"_a,
        "channel"_a,
        "noise_power_dbm"_a = default_noise_power_dbm,
        "The allocation, with the weights and the prediction that it has on channel.");
    module.def(
        "beamformer_weights",
        &beamformer_weights,
        "allocation"_a,
        "V of weights = F V, or the weights themselves if no F is still to apply.");
    module.def(
        "digital_sum_rate",
        [](const complex_matrix& channel,
           int streams,
           const py::object& max_power_dbm,
           double noise_power_dbm) {
            const auto limits = to_vector<double>(max_power_dbm, "max_power_dbm");
            const py::gil_scoped_release released;
            return digital_sum_rate(channel, noise_power_dbm, streams, limits);
        },
        "channel"_a,
        "streams"_a = solver_settings().streams,
        "max_power_dbm"_a = solver_settings().max_power_dbm.front(),
        "noise_power_dbm"_a = default_noise_power_dbm,
        "The sum rate in bit/s/Hz of an unquantized all-digital array with MMSE "
        "filters.");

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
             "Counts one slot of the allocation, at its predicted rates.");
}

} // namespace gr::aradc::python
