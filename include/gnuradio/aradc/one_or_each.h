// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace gr::aradc {

//! One value for all, or one each.
struct one_or_each : std::vector<double> {
    using vector::vector;
    one_or_each(double all) : vector{ all } {}
    one_or_each(std::vector<double> each) : vector(std::move(each)) {}

    //! \p each, or if that is empty, \p all.
    static one_or_each of(double all, const std::vector<double>& each)
    {
        return each.empty() ? one_or_each(all) : one_or_each(each);
    }

    //! Shows a number, and the list that may replace it, to a visitor as one setting.
    template <typename Visitor>
    static void
    show(Visitor& visit, const char* name, double& all, std::vector<double>& each)
    {
        one_or_each values = of(all, each);
        visit(name, values);
        if (values.empty())
            throw std::invalid_argument(std::string(name) + " needs one value or more");
        if (values.size() == 1) {
            all = values.front();
            values.clear();
        }
        each = std::move(values);
    }
};

} // namespace gr::aradc
