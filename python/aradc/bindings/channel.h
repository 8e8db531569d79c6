// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/aradc/antenna_array.h>

namespace gr::aradc::python {

//! AntennaArray and MultipathChannel, which bind_cell() builds on.
void bind_multipath(py::module_& module);

//! The matrices along the last axis of antennas x candidates x anything.
std::vector<complex_matrix> to_matrices(const py::handle& given, const std::string& name);

} // namespace gr::aradc::python

namespace pybind11::detail {

//! A layout is its name or its positions, and is also made from an AntennaArray.
template <>
struct type_caster<gr::aradc::array_layout> {
    PYBIND11_TYPE_CASTER(gr::aradc::array_layout, const_name("str | list"));

    bool load(handle source, bool /*convert*/)
    {
        if (isinstance<str>(source)) {
            value = gr::aradc::array_layout::parse(str(source));
            return true;
        }
        const auto positions = gr::aradc::python::dense_array<double>::ensure(
            getattr(source, "positions", source));
        if (!positions || positions.ndim() != 2 || positions.size() == 0)
            throw value_error("array must be 'linear', rows x columns such as '8x8', or "
                              "antennas x 3 positions in wavelengths");
        value.positions = positions.cast<gr::aradc::real_matrix>();
        return true;
    }

    static handle cast(const gr::aradc::array_layout& source, return_value_policy, handle)
    {
        if (!source.positions.empty())
            return pybind11::cast(source.positions).attr("tolist")().release();
        if (source.antennas() == 0)
            return str("linear").release();
        return str("{}x{}").format(source.rows, source.columns).release();
    }
};

} // namespace pybind11::detail
