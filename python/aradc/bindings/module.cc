// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel.h"
#include "keywords.h"

#include <gnuradio/aradc/base_station.h>
#include <gnuradio/aradc/ofdm_transmitter.h>
#include <gnuradio/aradc/ofdm_user.h>
#include <gnuradio/aradc/scheduler.h>
#include <gnuradio/aradc/slot_framer.h>
#include <gnuradio/aradc/transmitter.h>
#include <gnuradio/aradc/uplink_channel.h>
#include <gnuradio/aradc/user_terminals.h>

namespace gr::aradc::python {
namespace {

//! Tells defaults.py what a struct holds when nothing is set, and its enumerations'
//! names.
template <typename Settings>
void publish(py::module_& module, const char* block)
{
    module.attr("_defaults")[block] = as_dict(Settings());
    Settings().for_each([&](const char* name, const auto& value) {
        using type = std::decay_t<decltype(value)>;
        if constexpr (std::is_enum_v<type>)
            module.attr("_choices")[name] = std::vector<std::string>(
                std::begin(choices<type>::names), std::end(choices<type>::names));
    });
}

void bind_defaults(py::module_& module)
{
    module.attr("_defaults") = py::dict();
    module.attr("_choices") = py::dict();
    publish<base_station_settings>(module, "base_station");
    publish<ofdm_settings>(module, "ofdm_frame");
    publish<ofdm_transmitter_settings>(module, "ofdm_transmitter");
    publish<ofdm_user_settings>(module, "ofdm_user");
    publish<scheduler_settings>(module, "scheduler");
    publish<slot_framer_settings>(module, "slot_framer");
    publish<transmitter_settings>(module, "transmitter");
    publish<channel_settings>(module, "uplink_channel");
    publish<user_terminals_settings>(module, "user_terminals");
}

} // namespace
} // namespace gr::aradc::python

#ifdef ARADC_GNURADIO_INTERNALS
static_assert(PYBIND11_INTERNALS_VERSION == ARADC_GNURADIO_INTERNALS,
              "Install the pybind11 that `gnuradio-config-info --pybind` names");
#endif

PYBIND11_MODULE(aradc_python, module)
{
    using namespace gr::aradc::python;

    // The blocks' base classes and the PMT type must be registered first.
    py::module_::import("gnuradio.gr");
    py::module_::import("pmt");

    module.attr("version") = ARADC_VERSION;
    bind_allocation(module);
    bind_solver(module);
    bind_cell(module);
    bind_blocks(module);
    bind_ofdm(module);
    bind_coding(module);
    bind_radio(module);
    bind_testbed(module);
    bind_station(module);
    bind_bench(module);
    bind_views(module);
    bind_defaults(module);
    document_arguments(module);
}
