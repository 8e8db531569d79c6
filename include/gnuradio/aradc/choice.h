// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdexcept>
#include <string>

namespace gr::aradc {

/*!
 * The names of an enumeration's values in Python, GRC, messages and on the command
 * line. A specialisation holds `what`, the setting's name, and `names`, in order.
 */
template <typename Enum>
struct choices;

template <typename Enum>
std::string name_of(Enum value)
{
    return choices<Enum>::names[static_cast<int>(value)];
}

//! Throws std::invalid_argument, listing the choices, if \p name is none of them.
template <typename Enum>
Enum choice_named(const std::string& name)
{
    std::string known;
    int index = 0;
    for (const char* candidate : choices<Enum>::names) {
        if (name == candidate)
            return static_cast<Enum>(index);
        known += (index++ > 0 ? ", " : "") + std::string(candidate);
    }
    throw std::invalid_argument(std::string(choices<Enum>::what) + " must be one of " +
                                known + ", not '" + name + "'");
}

} // namespace gr::aradc
