// SPDX-License-Identifier: GPL-3.0-or-later
//
// What the dashboard needs from C++. None of it is public.
#include "block_class.h"

#include "blocks/link/display_tap.h"

void gr::aradc::python::bind_views(py::module_& module)
{
    block_class<display_tap>(module, "_display_tap")
        .def(py::init([](int streams, int points) {
            return gnuradio::make_block_sptr<display_tap>(streams, points);
        }))
        .def("_take",
             [](display_tap& self) {
                 const display_tap::view view = self.take();
                 return py::make_tuple(view.messages, view.symbols, view.items);
             })
        .def("_publish",
             [](display_tap& self, const std::string& port, const pmt::pmt_t& message) {
                 self.message_port_pub(pmt::intern(port), message);
             });
}
