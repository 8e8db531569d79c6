// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

namespace gr::aradc::python {

void bind_allocation(py::module_& module);
void bind_solver(py::module_& module);
void bind_cell(py::module_& module);
void bind_blocks(py::module_& module);
void bind_ofdm(py::module_& module);
void bind_coding(py::module_& module);
void bind_radio(py::module_& module);
void bind_testbed(py::module_& module);
void bind_station(py::module_& module);
void bind_bench(py::module_& module);
void bind_views(py::module_& module);

template <typename T>
using cast_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! Refuses complex numbers, whose imaginary parts NumPy would drop with only a warning.
struct real_array {
    //! Null for what is no array of numbers. \p name goes into the error.
    static cast_array<double> ensure(const py::handle& given,
                                     const std::string& name = "this array")
    {
        if (const auto any = py::array::ensure(given); any && any.dtype().kind() == 'c')
            throw py::value_error(name + " must be real, not complex; phases are in "
                                         "radians, as numpy.angle() gives them");
        return cast_array<double>::ensure(given);
    }
};

template <typename T>
using dense_array =
    std::conditional_t<std::is_same_v<T, double>, real_array, cast_array<T>>;

template <typename T>
py::array_t<T> to_array(const std::vector<T>& values)
{
    return py::array_t<T>(py::ssize_t(values.size()), values.data());
}

//! One number or a sequence of them, as a vector. \p name goes into the error.
template <typename T>
std::vector<T> to_vector(const py::handle& given, const std::string& name)
{
    const auto values = real_array::ensure(given, name);
    if (!values || values.ndim() > 1 || given.is_none())
        throw py::value_error(name + " must be a number or a list of numbers");
    std::vector<T> result;
    for (py::ssize_t i = 0; i < values.size(); ++i) {
        const double value = values.data()[i];
        if (std::is_integral_v<T> &&
            !(value == std::round(value) && std::abs(value) < 2e9))
            throw py::value_error(name + " must hold whole numbers");
        result.push_back(T(value));
    }
    return result;
}

} // namespace gr::aradc::python

namespace pybind11::detail {

//! A matrix is a two-dimensional NumPy array, and is made from anything like one.
template <typename T>
struct type_caster<gr::aradc::matrix<T>> {
    PYBIND11_TYPE_CASTER(gr::aradc::matrix<T>, const_name("numpy.ndarray"));

    bool load(handle source, bool /*convert*/)
    {
        const auto array = gr::aradc::python::dense_array<T>::ensure(source);
        if (!array)
            return false;
        if (array.ndim() != 2)
            throw value_error("expected a matrix, not an array of " +
                              std::to_string(array.ndim()) + " dimensions");
        value = { int(array.shape(0)),
                  int(array.shape(1)),
                  std::vector<T>(array.data(), array.data() + array.size()) };
        return true;
    }

    static handle cast(const gr::aradc::matrix<T>& source, return_value_policy, handle)
    {
        return array_t<T>({ source.rows(), source.cols() }, source.data()).release();
    }
};

#if PYBIND11_VERSION_MAJOR >= 3
//! pybind11's own caster for all enumerations would compete with the next.
template <typename Enum>
struct type_caster_enum_type_enabled<Enum,
                                     void_t<decltype(gr::aradc::choices<Enum>::what)>>
    : std::false_type {
};
#endif

//! An enumeration with gr::aradc::choices is its name.
template <typename Enum>
struct type_caster<Enum, void_t<decltype(gr::aradc::choices<Enum>::what)>> {
    PYBIND11_TYPE_CASTER(Enum, const_name("str"));

    bool load(handle source, bool /*convert*/)
    {
        value = gr::aradc::choice_named<Enum>(str(source));
        return true;
    }

    static handle cast(Enum source, return_value_policy, handle)
    {
        return str(gr::aradc::name_of(source)).release();
    }
};

} // namespace pybind11::detail
