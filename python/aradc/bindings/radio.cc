// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "blocks/base/refusal_log.h"

#include <gnuradio/aradc/channel_merger.h>
#include <gnuradio/aradc/channel_splitter.h>
#include <gnuradio/aradc/phase_shifter_control.h>

void gr::aradc::python::bind_radio(py::module_& module)
{
    using namespace py::literals;

    // For the blocks that are written in Python.
    py::class_<refusal_log>(module, "_refusal_log")
        .def(py::init([](const std::string& name) {
            return std::make_unique<refusal_log>(std::make_shared<gr::logger>(name));
        }))
        .def("warn", &refusal_log::warn);

    // Python's users meet these two inside usrp_receiver and usrp_transmitter.
    block_class<channel_merger, gr::sync_block>(module, "_channel_merger")
        .def("set_switching",
             [](channel_merger& self,
                switching_kind kind,
                int beams,
                double pulse_ns,
                int word_bits,
                std::vector<std::uint64_t> words) {
                 return self.set_switching(
                     { kind, beams, pulse_ns, word_bits, std::move(words) });
             })
        .def("starts", &channel_merger::starts)
        .def("saturated_samples", &channel_merger::saturated_samples)
        .def("set_corrections", &channel_merger::set_corrections)
        .def("running", &channel_merger::running)
        .def("samples", &channel_merger::samples)
        .def("overflows", &channel_merger::overflows)
        .def("lost_samples", &channel_merger::lost_samples)
        .def("late_switches", &channel_merger::late_switches);

    block_class<channel_splitter, gr::sync_block>(module, "_channel_splitter")
        .def("underflows", &channel_splitter::underflows)
        .def("late_packets", &channel_splitter::late_packets)
        .def("clipped", &channel_splitter::clipped);

    block_class<phase_shifter_control>(
        module,
        "phase_shifter_control",
        "Fills the table of a real network of phase shifters, and says when to switch "
        "it.\n\n"
        "Messages in: committed, clock. Messages out: preload, switch.")
        .def(py::init(&phase_shifter_control::make),
             "frame"_a,
             "table_size"_a = 256,
             "lead_slots"_a = 3,
             "advance_samples"_a = 0)
        .def("preloads", &phase_shifter_control::preloads)
        .def("refused", &phase_shifter_control::refused);
}
