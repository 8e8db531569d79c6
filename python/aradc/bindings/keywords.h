// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "settings.h"

//! Docstrings from the headers' comments. codegen/stub.py reads its types from them.
namespace gr::aradc::python {

template <typename T>
std::string python_type(const T& /*value*/)
{
    if constexpr (std::is_enum_v<T>) {
        std::string names;
        for (const char* name : choices<T>::names)
            names += (names.empty() ? "'" : ", '") + std::string(name) + "'";
        return "Literal[" + names + "]";
    } else {
        return py::detail::make_caster<T>::name.text;
    }
}

// pybind11's own names for these change with its version.
inline std::string python_type(int /*value*/) { return "int"; }
inline std::string python_type(std::int64_t /*value*/) { return "int"; }
inline std::string python_type(std::uint64_t /*value*/) { return "int"; }
inline std::string python_type(double /*value*/) { return "float"; }
inline std::string python_type(const one_or_each& /*value*/)
{
    return "float | list[float]";
}
inline std::string python_type(const std::vector<std::complex<double>>& /*value*/)
{
    return "list[complex]";
}

template <typename T>
std::string python_type(const std::vector<T>& /*value*/)
{
    return python_type(T()) + " | list[" + python_type(T()) + "]";
}

template <typename T>
std::string python_type(const std::optional<T>& /*value*/)
{
    return python_type(T()) + " | None";
}

//! "name: type = default", and beneath it the comment on that member of \p owner.
std::string describe_keyword(const std::string& owner,
                             const std::string& name,
                             const std::string& type,
                             const py::handle& fallback);

//! The comment on a member of the struct \p owner, with its unit.
std::string comment_on(const std::string& owner, const std::string& name);

//! The docstring of a function whose **kwargs are these settings.
template <typename Settings>
std::string keywords_of(Settings settings = {},
                        const std::string& owner = py::type_id<Settings>())
{
    std::string text = "Keywords:\n";
    settings.for_each([&](const char* name, const auto& value) {
        text += describe_keyword(owner, name, python_type(value), as_plain(value));
    });
    return text;
}

//! Adds to each block's docstring what its header says of the arguments of make().
void document_arguments(py::module_& module);

} // namespace gr::aradc::python
