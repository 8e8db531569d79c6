// SPDX-License-Identifier: GPL-3.0-or-later
#include "settings.h"

#include <gnuradio/aradc/cell.h>

void gr::aradc::python::bind_cell(py::module_& module)
{
    py::class_<cell>(
        module,
        "Cell",
        "Users on a disc, and their Saleh-Valenzuela channels to a linear array."
        "\n\nCell().settings lists the further keywords, with their defaults.")
        .def(py::init([](int antennas,
                         int candidates,
                         std::uint64_t seed,
                         const py::kwargs& settings) {
                 return cell(
                     antennas, candidates, seed, settings_from<cell_settings>(settings));
             }),
             py::arg("antennas") = 96,
             py::arg("candidates") = 40,
             py::arg("seed") = 0)
        .def(
            "drop",
            [](cell& self, std::uint64_t number) {
                self.drop(number);
                return self.channel();
            },
            py::arg("number"),
            "Places all users anew, and returns the channel.")
        .def("advance", &cell::advance, py::arg("seconds"), "Moves the users on.")
        .def("set_speed_mps", &cell::set_speed_mps, py::arg("speed_mps"))
        .def_property_readonly(
            "channel", &cell::channel, "antennas x candidates, in path amplitudes.")
        .def_property_readonly(
            "positions", &cell::positions, "candidates x 2, in metres.")
        .def_property_readonly("settings",
                               [](const cell& self) { return as_dict(self.settings()); });
}
