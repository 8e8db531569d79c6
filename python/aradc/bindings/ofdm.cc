// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"

#include <gnuradio/aradc/ofdm_receiver.h>
#include <gnuradio/aradc/ofdm_transmitter.h>
#include <gnuradio/aradc/payload_decoder.h>
#include <gnuradio/aradc/slot_decoder.h>
#include <gnuradio/aradc/slot_framer.h>

#include <numeric>

namespace gr::aradc::python {
namespace {

using namespace pybind11::literals;

//! A codebook may also come as a matrix, of beams x \p elements.
ofdm_settings frame_settings(const py::kwargs& given, int elements)
{
    const py::dict flat = given.attr("copy")();
    if (flat.contains("codebook")) {
        const auto table = dense_array<double>::ensure(flat["codebook"]);
        if (table && table.ndim() == 2) {
            if (table.size() > 0 && table.shape(1) != elements)
                throw py::value_error("codebook must hold beams of " +
                                      std::to_string(elements) + " phases");
            flat["codebook"] = table.attr("ravel")();
        }
    }
    return settings_from<ofdm_settings>(flat);
}

void bind_frame(py::module_& module)
{
    py::class_<frame_segment>(module,
                              "FrameSegment",
                              "A stretch of a slot, in samples. A beam_set of -1 stands "
                              "for the allocation's phases.")
        .def_readonly("kind", &frame_segment::kind)
        .def_readonly("start", &frame_segment::start)
        .def_readonly("length", &frame_segment::length)
        .def_readonly("beam_set", &frame_segment::beam_set);

    py::class_<ofdm_frame> type(
        module, "OfdmFrame", "What both ends of an OFDM link agree on beforehand.");
    type.def(py::init([](int antennas,
                         int chains,
                         int candidates,
                         int streams,
                         const py::kwargs& settings) {
                 return ofdm_frame(
                     antennas,
                     chains,
                     candidates,
                     streams,
                     frame_settings(settings, antennas / std::max(chains, 1)));
             }),
             "antennas"_a,
             "chains"_a,
             "candidates"_a,
             "streams"_a,
             keywords_of<ofdm_settings>().c_str())
        .def_property_readonly("antennas", &ofdm_frame::antennas)
        .def_property_readonly("chains", &ofdm_frame::chains)
        .def_property_readonly("candidates", &ofdm_frame::candidates)
        .def_property_readonly("streams", &ofdm_frame::streams)
        .def_property_readonly("symbol_length", &ofdm_frame::symbol_length, "In samples.")
        .def_property_readonly("slot_length", &ofdm_frame::slot_length, "In samples.")
        .def_property_readonly("beam_sets", &ofdm_frame::beam_sets)
        .def_property_readonly("frequencies",
                               &ofdm_frame::frequencies,
                               "Of the subcarriers in use, in subcarrier spacings.")
        .def_property_readonly("overhead",
                               &ofdm_frame::overhead,
                               "The share of the samples that carries no data symbol.")
        .def(
            "settings",
            [](const ofdm_frame& self) { return as_dict(self.settings()); },
            "The keywords that make this frame again.")
        .def("sounds", &ofdm_frame::sounds, "slot"_a)
        .def("segments", &ofdm_frame::segments, "slot"_a)
        .def("sounding_phases",
             &ofdm_frame::sounding_phases,
             "beam_set"_a,
             "antennas x chains, in radians.")
        .def("pilot_positions",
             &ofdm_frame::pilot_positions,
             "slot"_a,
             "Which OFDM symbols carry pilots.")
        .def("data_positions",
             &ofdm_frame::data_positions,
             "slot"_a,
             "Which OFDM symbols carry data.")
        .def("data_length",
             &ofdm_frame::data_length,
             "slot"_a,
             "How many constellation points a scheduled user sends.");
    ofdm_settings().for_each([&](const char* name, const auto& /*value*/) {
        type.def_property_readonly(name, [name](const ofdm_frame& self) -> py::object {
            return as_dict(self.settings())[name];
        });
    });
}

void bind_link(py::module_& module)
{
    block_class<ofdm_transmitter, reconfigurable_block>(
        module,
        "ofdm_transmitter",
        "All candidates' OFDM signals. Publishes on committed what each slot uses.")
        .def(py::init([](const ofdm_frame& frame, const py::kwargs& settings) {
                 return ofdm_transmitter::make(
                     frame, settings_from<ofdm_transmitter_settings>(settings));
             }),
             "frame"_a,
             keywords_of<ofdm_transmitter_settings>().c_str())
        .def("set_modulation", &ofdm_transmitter::set_modulation, "modulation"_a)
        .def("set_margin_db", &ofdm_transmitter::set_margin_db, "margin_db"_a)
        .def("set_gain_db", &ofdm_transmitter::set_gain_db, "gain_db"_a)
        .def("skipped", &ofdm_transmitter::skipped)
        .def("slots", &ofdm_transmitter::slots, "The air time so far, in slots.")
        .def("dropped_pdus",
             &ofdm_transmitter::dropped_pdus,
             without_gil(),
             "Per candidate, the PDUs that were given up.");

    block_class<slot_framer>(
        module,
        "slot_framer",
        "Cuts received samples into slots, and tags each with its committed "
        "allocation.")
        .def(py::init([](const ofdm_frame& frame, const py::kwargs& settings) {
                 return slot_framer::make(frame,
                                          settings_from<slot_framer_settings>(settings));
             }),
             "frame"_a,
             keywords_of<slot_framer_settings>().c_str())
        .def("offset", &slot_framer::offset)
        .def("lost_samples", &slot_framer::lost_samples)
        .def("clipped", &slot_framer::clipped)
        .def("refused", &slot_framer::refused);

    block_class<ofdm_receiver>(module,
                               "ofdm_receiver",
                               "Finds the slots, sounds the channel and separates the "
                               "users, from the ADC outputs.")
        .def(py::init(&ofdm_receiver::make), "frame"_a, "threads"_a = 1)
        .def("locked", &ofdm_receiver::locked)
        .def("slots", &ofdm_receiver::slots)
        .def("locked_slots", &ofdm_receiver::locked_slots)
        .def("damaged_slots", &ofdm_receiver::damaged_slots)
        .def("slots_without_lock", &ofdm_receiver::slots_without_lock)
        .def("refused", &ofdm_receiver::refused);

    block_class<slot_decoder, ofdm_receiver>(module,
                                             "slot_decoder",
                                             "The receiver of a coded link, from the ADC "
                                             "outputs to all users' bytes and PDUs.")
        .def(py::init([](const ofdm_frame& frame,
                         const std::optional<std::vector<int>>& users,
                         int threads,
                         bool symbols) {
                 std::vector<int> all(frame.candidates());
                 std::iota(all.begin(), all.end(), 0);
                 return slot_decoder::make(frame, users.value_or(all), threads, symbols);
             }),
             "frame"_a,
             "users"_a = py::none(),
             "threads"_a = 1,
             "symbols"_a = false)
        .def(
            "totals",
            [](slot_decoder& self, int user) { return as_dict(self.totals(user)); },
            "user"_a,
            "A dict of what has been delivered of that candidate.");

    block_class<payload_decoder>(
        module,
        "payload_decoder",
        "One user's bytes, PDUs or soft bits, whichever lane carries them.")
        .def(py::init(&payload_decoder::make), "streams"_a, "user"_a, "soft"_a = false)
        .def("set_user", &payload_decoder::set_user, "user"_a)
        .def(
            "totals",
            [](payload_decoder& self) {
                return as_dict(released([&] { return self.totals(); }));
            },
            "A dict of what a coded link has delivered of this user.");
}

} // namespace

void bind_ofdm(py::module_& module)
{
    bind_frame(module);
    bind_link(module);
}

} // namespace gr::aradc::python
