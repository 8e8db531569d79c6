// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel.h"

#include <gnuradio/aradc/multipath_channel.h>

namespace gr::aradc::python {
namespace {

using namespace pybind11::literals;
using complex = std::complex<double>;

//! antennas x candidates x matrices
py::array_t<complex> stacked(const std::vector<complex_matrix>& matrices,
                             const multipath_channel& of)
{
    const std::size_t depth = matrices.size();
    py::array_t<complex> result(
        { std::size_t(of.antennas()), std::size_t(of.candidates()), depth });
    complex* out = result.mutable_data();
    for (std::size_t layer = 0; layer < depth; ++layer)
        for (std::size_t i = 0; i < matrices[layer].values().size(); ++i)
            out[i * depth + layer] = matrices[layer].data()[i];
    return result;
}

real_matrix per_path(const py::object& given, const char* name, int candidates, int paths)
{
    try {
        return py::module_::import("numpy")
            .attr("broadcast_to")(given, py::make_tuple(candidates, paths))
            .cast<real_matrix>();
    } catch (const std::exception&) {
        throw py::value_error(std::string(name) + " must be candidates x paths, " +
                              std::to_string(candidates) + " x " + std::to_string(paths));
    }
}

multipath_channel from_paths(const antenna_array& array,
                             const complex_matrix& gains,
                             const py::object& delays_s,
                             const py::object& azimuth_deg,
                             const py::object& elevation_deg,
                             const py::object& doppler_hz)
{
    const int users = gains.rows();
    const int count = gains.cols();
    const real_matrix delay = per_path(delays_s, "delays_s", users, count);
    const real_matrix azimuth = per_path(azimuth_deg, "azimuth_deg", users, count);
    const real_matrix elevation = per_path(elevation_deg, "elevation_deg", users, count);
    const real_matrix doppler = per_path(doppler_hz, "doppler_hz", users, count);
    std::vector<channel_path> paths;
    for (int user = 0; user < users; ++user)
        for (int i = 0; i < count; ++i)
            paths.push_back({ user,
                              gains(user, i),
                              delay(user, i),
                              direction_of(azimuth(user, i), elevation(user, i)),
                              doppler(user, i) });
    return { array, users, std::move(paths) };
}

multipath_channel from_gains(const py::object& gains,
                             const py::object& delays_s,
                             const py::object& doppler_hz)
{
    const std::vector<complex_matrix> matrices = to_matrices(gains, "gains");
    const int users = matrices[0].cols();
    const auto count = int(matrices.size());
    return multipath_channel::from_gains(
        matrices,
        per_path(delays_s, "delays_s", users, count),
        per_path(doppler_hz, "doppler_hz", users, count));
}

void bind_array(py::module_& module)
{
    py::class_<antenna_array>(
        module,
        "AntennaArray",
        "The base station's antennas. `array` is their number for a linear array, rows x "
        "columns\nsuch as '8x8' for a planar one, or antennas x 3 positions in "
        "wavelengths.")
        .def(py::init([](const py::object& array, double spacing) {
                 if (py::isinstance(array,
                                    py::module_::import("numbers").attr("Integral")))
                     return antenna_array(array.cast<int>(), {}, spacing);
                 const auto layout = array.cast<array_layout>();
                 if (layout.antennas() == 0)
                     throw py::value_error(
                         "give a linear array as its number of antennas");
                 return antenna_array(layout.antennas(), layout, spacing);
             }),
             "array"_a,
             "spacing_wavelengths"_a = 0.5)
        .def_property_readonly("antennas", &antenna_array::antennas)
        .def_property_readonly(
            "positions",
            &antenna_array::positions,
            "antennas x 3, in wavelengths: along broadside, along a row, and up.")
        .def(
            "response",
            [](const antenna_array& self, double azimuth_deg, double elevation_deg) {
                return to_array(self.response(direction_of(azimuth_deg, elevation_deg)));
            },
            "azimuth_deg"_a,
            "elevation_deg"_a = 0,
            "The steering vector.");
}

} // namespace

std::vector<complex_matrix> to_matrices(const py::handle& given, const std::string& name)
{
    const auto array = dense_array<complex>::ensure(given);
    if (!array || array.ndim() != 3 || array.size() == 0)
        throw py::value_error(name + " must be antennas x candidates x paths or taps");
    const auto depth = std::size_t(array.shape(2));
    std::vector<complex_matrix> matrices(depth,
                                         { int(array.shape(0)), int(array.shape(1)) });
    for (std::size_t i = 0; i < std::size_t(array.size()); ++i)
        matrices[i % depth].data()[i / depth] = array.data()[i];
    return matrices;
}

void bind_multipath(py::module_& module)
{
    bind_array(module);
    py::class_<multipath_channel>(
        module,
        "MultipathChannel",
        "The channel from all candidates to an array, as paths with delays and Doppler "
        "shifts.\n\nThe constructor makes a flat one from antennas x candidates.")
        .def(py::init<const complex_matrix&>(), "matrix"_a)
        .def_static(
            "from_paths",
            &from_paths,
            "array"_a,
            "gains"_a,
            "delays_s"_a = 0,
            "azimuth_deg"_a = 0,
            "elevation_deg"_a = 0,
            "doppler_hz"_a = 0,
            "Plane waves on an AntennaArray. gains is candidates x paths, and the "
            "rest broadcast to it.")
        .def_static("from_gains",
                    &from_gains,
                    "gains"_a,
                    "delays_s"_a,
                    "doppler_hz"_a = 0,
                    "gains is antennas x candidates x paths, and the rest broadcast to "
                    "candidates x paths.")
        .def_static(
            "from_taps",
            [](const py::object& taps, double sample_rate) {
                return multipath_channel::from_taps(to_matrices(taps, "taps"),
                                                    sample_rate);
            },
            "taps"_a,
            "sample_rate"_a,
            "taps is antennas x candidates x taps, a sample apart.")
        .def_property_readonly("antennas", &multipath_channel::antennas)
        .def_property_readonly("candidates", &multipath_channel::candidates)
        .def_property_readonly(
            "is_flat", &multipath_channel::is_flat, "Whether no path has a delay.")
        .def("after",
             &multipath_channel::after,
             "seconds"_a,
             "The channel so much later: each path has turned by its Doppler shift.")
        .def(
            "response",
            [](const multipath_channel& self, const py::object& frequencies_hz) {
                return stacked(
                    self.response(to_vector<double>(frequencies_hz, "frequencies_hz")),
                    self);
            },
            "frequencies_hz"_a,
            "antennas x candidates x frequencies, which count from the carrier.")
        .def(
            "taps",
            [](const multipath_channel& self, double sample_rate) {
                return stacked(self.taps(sample_rate), self);
            },
            "sample_rate"_a,
            "antennas x candidates x taps. Tap i has a delay of i - precursors() "
            "samples.")
        .def("precursors",
             &multipath_channel::precursors,
             "sample_rate"_a,
             "The taps before delay zero: none if all delays are whole samples, or 15.")
        .def("signatures",
             &multipath_channel::signatures,
             "bandwidth_hz"_a,
             "antennas x candidates: each user's dominant direction over the band, with "
             "its power.");
}

} // namespace gr::aradc::python
