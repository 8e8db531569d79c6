// SPDX-License-Identifier: GPL-3.0-or-later
#include "shifter_table.h"

#include <gnuradio/aradc/limits.h>
#include <uhd/exception.hpp>

#include <algorithm>

namespace gr::aradc::usrp {

shifter_table::shifter_table(int antennas, int chains)
    : d_antennas(antennas), d_chains(chains), d_unloaded(antennas * chains, 1.0f)
{
}

void shifter_table::write(std::uint8_t target, std::uint32_t value)
{
    switch (target) {
    case phase_bits:
        if (value < 1 || value > max_phase_bits)
            throw uhd::value_error("phase shifters cannot have " + std::to_string(value) +
                                   " bits");
        d_phase_bits = value;
        d_codes.clear();
        break;
    case code:
        d_codes.push_back(std::int32_t(value));
        break;
    case store:
        d_entries.insert_or_assign(value, loaded_weights());
        d_codes.clear();
        break;
    default:
        throw uhd::value_error("no user register " + std::to_string(target));
    }
}

shifter_table::weights shifter_table::loaded_weights() const
{
    if (d_codes.size() != d_unloaded.size())
        throw uhd::value_error(std::to_string(d_codes.size()) +
                               " codes do not fit phase shifters of " +
                               std::to_string(d_antennas) + " antennas x " +
                               std::to_string(d_chains) + " chains");
    const double step = 2 * M_PI / (1 << d_phase_bits);
    weights result(d_codes.size());
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        for (int chain = 0; chain < d_chains; ++chain) {
            const std::int32_t steps = d_codes[antenna * d_chains + chain];
            if (steps >= 0)
                result[chain * d_antennas + antenna] = std::polar(1.0, -step * steps);
        }
    }
    return result;
}

bool shifter_table::holds(const std::vector<std::uint32_t>& indices) const
{
    return std::all_of(indices.begin(), indices.end(), [this](std::uint32_t index) {
        return d_entries.count(index) > 0;
    });
}

const std::complex<float>*
shifter_table::select(const std::vector<std::uint32_t>& indices)
{
    d_selected = d_unloaded;
    for (int chain = 0; chain < d_chains; ++chain) {
        if (const auto found = d_entries.find(indices[chain]); found != d_entries.end())
            std::copy_n(&found->second[chain * d_antennas],
                        d_antennas,
                        &d_selected[chain * d_antennas]);
    }
    return d_selected.data();
}

} // namespace gr::aradc::usrp
