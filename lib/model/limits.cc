// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>

#include <sstream>
#include <stdexcept>

namespace gr::aradc {

double in_range(const std::string& name, double value, double low, double high)
{
    if (value >= low && value <= high)
        return value;
    std::ostringstream text;
    text.precision(10);
    text << name << " must be from " << low << " to " << high << ", not " << value;
    throw std::invalid_argument(text.str());
}

int in_range(const std::string& name, int value, int low, int high)
{
    return int(in_range(name, double(value), double(low), double(high)));
}

} // namespace gr::aradc
