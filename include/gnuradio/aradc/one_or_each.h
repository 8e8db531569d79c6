// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <utility>
#include <vector>

namespace gr::aradc {

//! One value for all, or one each. Where a number is wanted, it is the first.
struct one_or_each : std::vector<double> {
    using vector::vector;
    one_or_each(double all) : vector{ all } {}
    one_or_each(std::vector<double> each) : vector(std::move(each)) {}
    operator double() const { return front(); }

    one_or_each& operator+=(double step)
    {
        for (double& value : *this)
            value += step;
        return *this;
    }

    one_or_each& operator-=(double step) { return *this += -step; }
};

} // namespace gr::aradc
