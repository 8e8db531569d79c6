// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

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
    bind_radio(module);
    bind_bench(module);
    bind_views(module);
}
