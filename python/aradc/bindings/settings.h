// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/aradc/solver.h>

//! Keyword arguments to and from any struct of settings that has for_each().
namespace gr::aradc::python {

template <typename T>
void convert(const py::handle& given, const std::string& name, std::vector<T>& out)
{
    out = to_vector<T>(given, name);
}

inline void convert(const py::handle& given, const std::string& name, one_or_each& out)
{
    out = to_vector<double>(given, name);
}

inline void convert(const py::handle& given,
                    const std::string& name,
                    std::vector<std::complex<double>>& out)
{
    const auto values = dense_array<std::complex<double>>::ensure(given);
    if (!values || values.ndim() != 1)
        throw py::value_error(name + " must be a list of complex numbers");
    out.assign(values.data(), values.data() + values.size());
}

inline void convert(const py::handle& given, const std::string& name, real_matrix& out)
{
    const py::array array = py::array::ensure(given);
    // NumPy would only warn as it dropped the imaginary parts of complex weights.
    const bool is_real =
        array && std::string("iuf").find(array.dtype().kind()) != std::string::npos;
    if (!is_real || (array.ndim() != 2 && array.size() > 0))
        throw py::value_error(name + " must be a matrix of real numbers");
    out = array.size() > 0 ? array.cast<real_matrix>() : real_matrix();
}

template <typename T>
void convert(const py::handle& given, const std::string& name, T& out)
{
    if constexpr (std::is_same_v<T, int>) {
        // Sliders give whole numbers as floats.
        const auto values = to_vector<int>(given, name);
        if (values.size() != 1)
            throw py::value_error(name + " must be one whole number");
        out = values[0];
    } else {
        // NumPy's complex numbers would only warn as they dropped their imaginary part.
        if constexpr (std::is_same_v<T, double> ||
                      std::is_same_v<T, std::optional<double>>)
            if (const auto any = py::array::ensure(given);
                any && any.dtype().kind() == 'c')
                throw py::type_error(name + " must be real, not complex");
        try {
            out = given.cast<T>();
        } catch (const py::cast_error&) {
            throw py::type_error(name + " cannot be " + std::string(py::repr(given)));
        }
    }
}

template <typename T>
py::object as_plain(const T& value)
{
    return py::cast(value);
}

inline py::object as_plain(const one_or_each& values)
{
    return values.size() == 1 ? py::cast(values.front())
                              : py::cast(std::vector<double>(values));
}

//! Lists of rows, so that two dictionaries of settings can be compared.
inline py::object as_plain(const real_matrix& value)
{
    return py::cast(value).attr("tolist")();
}

template <typename Settings>
py::dict as_dict(Settings settings)
{
    py::dict values;
    settings.for_each(
        [&](const char* name, auto& value) { values[name] = as_plain(value); });
    return values;
}

//! Replaces a codebook of complex weights by its phases and its amplitudes.
inline void split_codebook(const py::dict& keywords)
{
    if (!keywords.contains("codebook"))
        return;
    const py::array weights = py::array::ensure(keywords["codebook"]);
    if (!weights || weights.dtype().kind() != 'c')
        return;
    if (keywords.contains("codebook_amplitudes") &&
        !keywords["codebook_amplitudes"].is_none() &&
        py::len(keywords["codebook_amplitudes"]) > 0)
        throw py::value_error("a complex codebook has its own amplitudes, so leave out "
                              "codebook_amplitudes");
    const py::module_ numpy = py::module_::import("numpy");
    keywords["codebook"] = numpy.attr("angle")(weights);
    keywords["codebook_amplitudes"] = numpy.attr("abs")(weights);
}

//! A keyword whose value is None leaves its setting as it is; an unknown one is an error.
template <typename Settings>
void assign(Settings& settings, const py::dict& keywords)
{
    if constexpr (std::is_base_of_v<solver_settings, Settings>)
        split_codebook(keywords);
    for (const auto& item : keywords) {
        const std::string key = py::str(item.first);
        std::string names;
        bool known = false;
        settings.for_each([&](const char* name, auto& value) {
            names += (names.empty() ? "" : ", ") + std::string(name);
            known |= key == name;
            if (key == name && !item.second.is_none())
                convert(item.second, key, value);
        });
        if (!known)
            throw py::type_error("unknown keyword '" + key +
                                 "'; there are: " + std::move(names));
    }
}

template <typename Settings>
Settings settings_from(const py::dict& keywords)
{
    Settings settings;
    assign(settings, keywords);
    return settings;
}

} // namespace gr::aradc::python
