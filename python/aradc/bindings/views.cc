// SPDX-License-Identifier: GPL-3.0-or-later
//
// What the dashboard needs from C++. None of it is public.
#include "block_class.h"

#include "blocks/link/display_tap.h"
#include "blocks/link/pictures.h"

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

    using grey_levels = py::array_t<std::uint8_t, py::array::c_style>;
    block_class<picture_source>(module, "_picture_source")
        .def(py::init([](const grey_levels& panorama, double rate_hz, double pan) {
            if (panorama.ndim() != 2 ||
                panorama.shape(0) != picture::aspect_rows * picture::full_scale)
                throw std::invalid_argument("a panorama must be as high as a picture");
            return gnuradio::make_block_sptr<picture_source>(
                std::vector(panorama.data(), panorama.data() + panorama.size()),
                rate_hz,
                pan);
        }));
    block_class<picture_sink>(module, "_picture_sink")
        .def(py::init([] { return gnuradio::make_block_sptr<picture_sink>(); }))
        .def("take", [](picture_sink& self) {
            const picture newest = self.take();
            return grey_levels({ newest.rows(), newest.columns() }, newest.pixels.data());
        });
}
