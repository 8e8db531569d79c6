// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/power.h"

#include "model/hardware.h"

#include <algorithm>
#include <cmath>

namespace gr::aradc::solver {

double step_power_w(const solver_settings& settings)
{
    return 2 * settings.adc_fom_fj * 1e-15 * settings.sample_rate;
}

double adc_power_w(const solver_settings& settings, const std::vector<int>& bits)
{
    if (!settings.adc_power_mw.empty())
        return model::converters_power_w(settings.adc_power_mw, bits);
    double watts = 0;
    for (const int depth : bits)
        watts += depth == 0 ? 0 : step_power_w(settings) * std::exp2(depth);
    return watts;
}

double analog_power_w(const solver_settings& settings,
                      int antennas,
                      const std::vector<int>& active)
{
    int shifters = 0;
    int amplifiers = 0;
    for (int m = 0; m < antennas; ++m) {
        const auto fed = int(std::count_if(active.begin(), active.end(), [&](int chain) {
            return is_wired(settings.wiring, m, chain, antennas, settings.chains);
        }));
        shifters += fed;
        amplifiers += fed > 0;
    }
    return 1e-3 * (amplifiers * settings.amplifier_power_mw +
                   shifters * settings.shifter_power_mw +
                   double(active.size()) * settings.chain_power_mw);
}

std::vector<int> active_chains(const std::vector<int>& bits)
{
    std::vector<int> active;
    for (int s = 0; s < int(bits.size()); ++s)
        if (bits[s] > 0)
            active.push_back(s);
    return active;
}

} // namespace gr::aradc::solver
