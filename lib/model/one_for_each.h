// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace gr::aradc {

//! \p values as \p count of them. Throws std::invalid_argument unless there are one or
//! that many.
template <typename T>
std::vector<T>
one_for_each(const std::string& name, const std::vector<T>& values, int count)
{
    if (values.size() == 1)
        return std::vector<T>(count, values[0]);
    if (values.size() != std::size_t(count))
        throw std::invalid_argument(name + " must have 1 or " + std::to_string(count) +
                                    " values, not " + std::to_string(values.size()));
    return values;
}

} // namespace gr::aradc
