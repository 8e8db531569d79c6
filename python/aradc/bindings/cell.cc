// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "channel.h"

#include <gnuradio/aradc/uplink_channel.h>

namespace gr::aradc::python {
namespace {

using namespace pybind11::literals;

//! A MultipathChannel, a matrix, or antennas x candidates x taps.
multipath_channel to_channel(const py::handle& given, double sample_rate)
{
    if (py::isinstance<multipath_channel>(given))
        return given.cast<multipath_channel>();
    const auto array = dense_array<std::complex<double>>::ensure(given);
    if (!array || array.ndim() < 2 || array.ndim() > 3 || array.size() == 0)
        throw py::value_error(
            "channels must be antennas x candidates, drops of those, "
            "drops x antennas x candidates x taps, or MultipathChannels");
    if (array.ndim() == 2)
        return multipath_channel(array.cast<complex_matrix>());
    return multipath_channel::from_taps(to_matrices(array, "a drop"), sample_rate);
}

//! None, one matrix or MultipathChannel, or a sequence of what to_channel() takes.
std::vector<multipath_channel> to_drops(const py::object& given, double sample_rate)
{
    if (given.is_none())
        return {};
    // Row by row, a nested list shows its depth without being converted as a whole.
    std::vector<multipath_channel> drops;
    if (py::isinstance<py::iterable>(given)) {
        for (const py::handle drop : given) {
            if (drops.empty() && !py::isinstance<multipath_channel>(drop) &&
                py::module_::import("numpy").attr("ndim")(drop).cast<int>() < 2)
                break;
            drops.push_back(to_channel(drop, sample_rate));
        }
    }
    if (drops.empty())
        drops.push_back(to_channel(given, sample_rate));
    return drops;
}

void bind_uplink_channel(py::module_& module)
{
    block_class<uplink_channel>(
        module,
        "uplink_channel",
        "Fading, multipath, noise and the faults of real radios. Publishes csi.\n\n"
        "channels takes the model's place: a matrix or a MultipathChannel, drops of "
        "either, or\n"
        "drops x antennas x candidates x taps.")
        .def(py::init([](int antennas,
                         int candidates,
                         const py::object& channels,
                         const py::kwargs& keywords) {
                 const auto settings = settings_from<channel_settings>(keywords);
                 return uplink_channel::make_multipath(
                     antennas,
                     candidates,
                     settings,
                     to_drops(channels, settings.sample_rate));
             }),
             "antennas"_a,
             "candidates"_a,
             "channels"_a = py::none(),
             keywords_of<channel_settings>().c_str())
        .def("set_channel", &uplink_channel::set_multipath, "channel"_a, without_gil())
        .def("set_channel", &uplink_channel::set_channel, "channel"_a, without_gil())
        .def(
            "set_noise_power_dbm",
            [](uplink_channel& self, const py::object& given) {
                const one_or_each powers = to_vector<double>(given, "noise_power_dbm");
                released([&] { self.set_noise_power_dbm(powers); });
            },
            "noise_power_dbm"_a)
        .def(
            "set_speed_mps", &uplink_channel::set_speed_mps, "speed_mps"_a, without_gil())
        .def("positions", &uplink_channel::positions, without_gil())
        .def("array", &uplink_channel::array);
}

} // namespace

void bind_cell(py::module_& module)
{
    bind_multipath(module);
    bind_uplink_channel(module);
    py::class_<cell>(module,
                     "Cell",
                     "Users on a disc, and their Saleh-Valenzuela channels to an array."
                     "\n\nantennas defaults to those of `array`, or 96.")
        .def(py::init([](std::optional<int> antennas,
                         int candidates,
                         std::uint64_t seed,
                         const py::kwargs& keywords) {
                 const auto settings = settings_from<cell_settings>(keywords);
                 const int of_array = settings.array.antennas();
                 return cell(antennas.value_or(of_array > 0 ? of_array : 96),
                             candidates,
                             seed,
                             settings);
             }),
             py::arg("antennas") = py::none(),
             py::arg("candidates") = 40,
             py::arg("seed") = 0,
             keywords_of<cell_settings>().c_str())
        .def(
            "drop",
            [](cell& self, std::uint64_t number) {
                self.drop(number);
                return self.channel();
            },
            py::arg("number"),
            "Places all users anew, and returns the channel.")
        .def("multipath",
             &cell::multipath,
             py::arg("delay_spread_ns") = 0,
             "The drop's rays, as a MultipathChannel.")
        .def("advance", &cell::advance, py::arg("seconds"), "Moves the users on.")
        .def("set_speed_mps", &cell::set_speed_mps, py::arg("speed_mps"))
        .def_property_readonly(
            "channel", &cell::channel, "antennas x candidates, in path amplitudes.")
        .def_property_readonly(
            "positions", &cell::positions, "candidates x 2, in metres.")
        .def_property_readonly("settings",
                               [](const cell& self) { return as_dict(self.settings()); });
}

} // namespace gr::aradc::python
