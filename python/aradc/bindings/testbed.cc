// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "mac/grant.h"

#include <gnuradio/aradc/ofdm_base_station.h>
#include <gnuradio/aradc/ofdm_user.h>

void gr::aradc::python::bind_testbed(py::module_& module)
{
    using namespace py::literals;

    module.def(
        "_grant_fields",
        [](bool with_optional) {
            py::dict types;
            mac::grant any{};
            any.block.emplace();
            any.ranging.emplace();
            mac::for_each_field(
                any,
                [&](auto key, auto value, auto...) {
                    types[key] = py::type::of(py::cast(value));
                },
                [&](auto...) { return with_optional; });
            return types;
        },
        "with_optional"_a);

    block_class<ofdm_base_station, reconfigurable_block>(
        module,
        "ofdm_base_station",
        "Grants the slots of a coded link to users that are elsewhere.")
        .def(py::init([](const ofdm_frame& frame, const py::kwargs& settings) {
                 return ofdm_base_station::make(frame,
                                                settings_from<mac_settings>(settings));
             }),
             "frame"_a,
             keywords_of<mac_settings>().c_str())
        .def("slots", &ofdm_base_station::slots, "The air time so far, in slots.")
        .def("skipped", &ofdm_base_station::skipped);

    block_class<ofdm_user>(module,
                           "ofdm_user",
                           "One user of a coded link, which sends what its grants allow.")
        .def(py::init([](const ofdm_frame& frame, int user, const py::kwargs& settings) {
                 return ofdm_user::make(
                     frame, user, settings_from<ofdm_user_settings>(settings));
             }),
             "frame"_a,
             "user"_a,
             keywords_of<ofdm_user_settings>().c_str())
        .def("grants", &ofdm_user::grants)
        .def("late", &ofdm_user::late)
        .def("refused", &ofdm_user::refused)
        .def("dropped_pdus", &ofdm_user::dropped_pdus, without_gil())
        .def("acknowledged_bytes", &ofdm_user::acknowledged_bytes, without_gil())
        .def("part_offsets",
             &ofdm_user::part_offsets,
             without_gil(),
             "Where in the input each part begins. A base station's restart starts one.");
}
