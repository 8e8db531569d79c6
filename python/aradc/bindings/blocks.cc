// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "solver.h"

#include <gnuradio/aradc/analog_combiner.h>
#include <gnuradio/aradc/ar_adc.h>
#include <gnuradio/aradc/digital_combiner.h>
#include <gnuradio/aradc/hybrid_receiver.h>
#include <gnuradio/aradc/link_meter.h>
#include <gnuradio/aradc/mmse_beamformer.h>
#include <gnuradio/aradc/transmitter.h>
#include <gnuradio/aradc/user_select.h>

namespace gr::aradc::python {
namespace {

using namespace pybind11::literals;

//! None gives an empty list. \p name goes into the error.
template <typename T>
std::vector<T> to_list(const py::object& given, const std::string& name)
{
    std::vector<T> values;
    if (!given.is_none())
        convert(given, name, values);
    return values;
}

//! None and an empty list give an empty matrix. \p name goes into the error.
template <typename T>
matrix<T> to_matrix(const py::object& given, const std::string& name)
{
    if (given.is_none())
        return {};
    if constexpr (std::is_same_v<T, double>)
        real_array::ensure(given, name);
    const auto values = cast_array<T>::ensure(given);
    if (!values || (values.ndim() != 2 && values.size() > 0))
        throw py::value_error(name + " must be a matrix, with a row for each input");
    return values.size() > 0 ? values.template cast<matrix<T>>() : matrix<T>();
}

void bind_sending(py::module_& module)
{
    block_class<transmitter, reconfigurable_block>(
        module,
        "transmitter",
        "All users, each at its granted power, as a vector of candidates.")
        .def(py::init([](int candidates, const py::kwargs& settings) {
                 return transmitter::make(candidates,
                                          settings_from<transmitter_settings>(settings));
             }),
             "candidates"_a,
             keywords_of<transmitter_settings>().c_str())
        .def("set_modulation", &transmitter::set_modulation, "modulation"_a);
}

void bind_adc(py::module_& module)
{
    block_class<ar_adc, reconfigurable_block>(
        module,
        "ar_adc",
        "ADCs with a depth of their own for each chain, which may change while "
        "running.\n\n"
        "bits and level_dbm take one value for all, or one per chain. A level of None or "
        "NaN\nis automatic.")
        .def(py::init([](int chains,
                         const py::object& bits,
                         quantizer_kind quantizer,
                         const py::object& level_dbm,
                         int window,
                         int seed,
                         bool remove_dc,
                         const std::string& length_tag,
                         bool causal_gain,
                         const py::object& adc_enob,
                         const py::object& adc_power_mw,
                         std::optional<distortion_model> distortion) {
                 return ar_adc::make(chains,
                                     to_vector<int>(bits, "bits"),
                                     quantizer,
                                     to_list<double>(level_dbm, "level_dbm"),
                                     window,
                                     seed,
                                     remove_dc,
                                     length_tag,
                                     causal_gain,
                                     to_list<double>(adc_enob, "adc_enob"),
                                     to_list<double>(adc_power_mw, "adc_power_mw"),
                                     distortion);
             }),
             "chains"_a,
             "bits"_a = std::vector<int>{ 3 },
             "quantizer"_a = quantizer_kind::lloyd_max,
             "level_dbm"_a = py::none(),
             "window"_a = 1024,
             "seed"_a = 0,
             "remove_dc"_a = false,
             "length_tag"_a = "packet_len",
             "causal_gain"_a = false,
             "adc_enob"_a = py::none(),
             "adc_power_mw"_a = py::none(),
             "distortion"_a = py::none())
        .def(
            "set_bits",
            [](ar_adc& self, const py::object& given) {
                const auto bits = to_vector<int>(given, "bits");
                released([&] { self.set_bits(bits); });
            },
            "bits"_a)
        .def(
            "set_level_dbm",
            [](ar_adc& self, const py::object& given) {
                const auto levels = to_list<double>(given, "level_dbm");
                released([&] { self.set_level_dbm(levels); });
            },
            "level_dbm"_a)
        .def("set_quantizer", &ar_adc::set_quantizer, "quantizer"_a, without_gil())
        .def("bits", &ar_adc::bits, without_gil())
        .def("quantizer", &ar_adc::quantizer, without_gil())
        .def("level_dbm", &ar_adc::level_dbm, without_gil())
        .def("clipped", &ar_adc::clipped, without_gil())
        .def("adc_power_w", &ar_adc::adc_power_w, without_gil());
}

void bind_receiving(py::module_& module)
{
    block_class<analog_combiner, reconfigurable_block>(
        module,
        "analog_combiner",
        "The phase shifters, from a vector of antennas to one of chains.")
        .def(py::init([](int antennas,
                         int chains,
                         int threads,
                         int phase_bits,
                         sample_format input_type,
                         const py::object& phases,
                         const py::object& shifter_states) {
                 return analog_combiner::make(
                     antennas,
                     chains,
                     threads,
                     phase_bits,
                     input_type,
                     to_matrix<double>(phases, "phases"),
                     to_list<gr_complexd>(shifter_states, "shifter_states"));
             }),
             "antennas"_a,
             "chains"_a,
             "threads"_a = 1,
             "phase_bits"_a = 0,
             "input_type"_a = sample_format::fc32,
             "phases"_a = py::none(),
             "shifter_states"_a = py::none())
        .def(
            "set_phases",
            [](analog_combiner& self, const py::object& given) {
                const auto phases = to_matrix<double>(given, "phases");
                released([&] { self.set_phases(phases); });
            },
            "phases"_a)
        .def("phases", &analog_combiner::phases, without_gil());

    block_class<digital_combiner, reconfigurable_block>(
        module, "digital_combiner", "The paper's F, for allocations that carry it.")
        .def(py::init(&digital_combiner::make), "chains"_a);

    block_class<mmse_beamformer, reconfigurable_block>(
        module,
        "mmse_beamformer",
        "Separates the users: lane i carries users[i], and spare lanes are zero.")
        .def(py::init([](int chains, int streams, const py::object& weights) {
                 return mmse_beamformer::make(
                     chains, streams, to_matrix<gr_complexd>(weights, "weights"));
             }),
             "chains"_a,
             "streams"_a,
             "weights"_a = py::none())
        .def(
            "set_weights",
            [](mmse_beamformer& self, const py::object& given) {
                const auto weights = to_matrix<gr_complexd>(given, "weights");
                released([&] { self.set_weights(weights); });
            },
            "weights"_a)
        .def("weights", &mmse_beamformer::weights, without_gil());

    block_class<hybrid_receiver,
                analog_combiner,
                ar_adc,
                mmse_beamformer,
                reconfigurable_block>(
        module,
        "hybrid_receiver",
        "analog_combiner, ar_adc and mmse_beamformer in one faster block.")
        .def(py::init([](int antennas,
                         int chains,
                         int streams,
                         int threads,
                         int phase_bits,
                         sample_format input_type,
                         const py::object& level_dbm,
                         int window,
                         int seed,
                         bool remove_dc,
                         const std::string& length_tag,
                         bool causal_gain,
                         const py::object& phases,
                         const py::object& bits,
                         quantizer_kind quantizer,
                         const py::object& weights,
                         const py::object& adc_enob,
                         const py::object& adc_power_mw,
                         std::optional<distortion_model> distortion,
                         const py::object& shifter_states) {
                 return hybrid_receiver::make(
                     antennas,
                     chains,
                     streams,
                     threads,
                     phase_bits,
                     input_type,
                     to_list<double>(level_dbm, "level_dbm"),
                     window,
                     seed,
                     remove_dc,
                     length_tag,
                     causal_gain,
                     to_matrix<double>(phases, "phases"),
                     to_vector<int>(bits, "bits"),
                     quantizer,
                     to_matrix<gr_complexd>(weights, "weights"),
                     to_list<double>(adc_enob, "adc_enob"),
                     to_list<double>(adc_power_mw, "adc_power_mw"),
                     distortion,
                     to_list<gr_complexd>(shifter_states, "shifter_states"));
             }),
             "antennas"_a,
             "chains"_a,
             "streams"_a,
             "threads"_a = 0,
             "phase_bits"_a = 0,
             "input_type"_a = sample_format::fc32,
             "level_dbm"_a = py::none(),
             "window"_a = 1024,
             "seed"_a = 0,
             "remove_dc"_a = false,
             "length_tag"_a = "packet_len",
             "causal_gain"_a = false,
             "phases"_a = py::none(),
             "bits"_a = std::vector<int>{ 3 },
             "quantizer"_a = quantizer_kind::lloyd_max,
             "weights"_a = py::none(),
             "adc_enob"_a = py::none(),
             "adc_power_mw"_a = py::none(),
             "distortion"_a = py::none(),
             "shifter_states"_a = py::none());

    block_class<user_select>(
        module, "user_select", "One user's symbols, whichever lane carries them.")
        .def(py::init(&user_select::make), "streams"_a, "user"_a)
        .def("set_user", &user_select::set_user, "user"_a);

    block_class<link_meter>(
        module,
        "link_meter",
        "Measures SINR, EVM and bit errors, and reports them beside the prediction.")
        .def(py::init(&link_meter::make), "streams"_a, "candidates"_a = 0)
        .def(
            "totals",
            [](link_meter& self) {
                return as_dict(released([&] { return self.totals(); }));
            },
            "A dict of what was measured and predicted, over all reports.")
        .def("reset", &link_meter::reset, without_gil());
}

} // namespace

void bind_blocks(py::module_& module)
{
    block_class<reconfigurable_block>(
        module,
        "reconfigurable_block",
        "A stream block that allocations set while it runs.")
        .def("set_allocation", &reconfigurable_block::set_allocation, "allocation"_a)
        .def("current_allocation",
             &reconfigurable_block::current_allocation,
             without_gil())
        .def("late", &reconfigurable_block::late)
        .def("refused", &reconfigurable_block::refused);
    bind_sending(module);
    bind_adc(module);
    bind_receiving(module);
    bind_scheduler(module);
}

} // namespace gr::aradc::python
