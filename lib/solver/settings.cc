// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/dbm.h"
#include "solver/budget.h"

#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/solver.h>

#include <sstream>

namespace gr::aradc {

namespace {

template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream text;
    (text << ... << parts);
    throw std::invalid_argument(text.str());
}

template <typename T>
void check_each(const char* name,
                const std::vector<T>& values,
                const char* owner,
                int count,
                T low,
                T high)
{
    if (values.size() != 1 && int(values.size()) != count)
        refuse(name,
               " needs one value, or one per ",
               owner,
               " (",
               count,
               "), not ",
               values.size());
    for (const T value : values)
        in_range(name, value, low, high);
}

void check_bits(const solver_settings& settings)
{
    const int chains = settings.chains;
    check_each("min_bits", settings.min_bits, "chain", chains, 1, max_adc_bits);
    check_each("max_bits", settings.max_bits, "chain", chains, 1, max_adc_bits);
    in_range("avg_bits", settings.avg_bits, 0.0, 1e3);
    in_range("adc_budget_w", settings.adc_budget_w, 0.0, 1e12);
    in_range("adc_fom_fj", settings.adc_fom_fj, 1e-6, 1e12);
    in_range("sample_rate", settings.sample_rate, 1.0, 1e13);

    const solver::bit_budget budget(settings);
    std::vector<double> least;
    double least_bits = 0;
    double least_w = 0;
    for (int s = 0; s < chains; ++s) {
        if (budget.least(s) > budget.most(s))
            refuse("min_bits (",
                   budget.least(s),
                   ") must not exceed max_bits (",
                   budget.most(s),
                   ")");
        least.push_back(budget.least(s));
        least_bits += budget.least(s);
        least_w += solver::adc_power_w(settings, budget.least(s));
    }
    if (budget.spare(least) >= 0)
        return;
    if (settings.adc_budget_w > 0)
        refuse("adc_budget_w (",
               settings.adc_budget_w,
               ") is below the ",
               least_w,
               " W that min_bits need");
    refuse("avg_bits (",
           settings.avg_bits,
           ") is below the ",
           least_bits / chains,
           " that min_bits need");
}

} // namespace

void solver_settings::validate(int antennas, int candidates) const
{
    in_range("antennas", antennas, 1, max_antennas);
    in_range("candidates", candidates, 1, max_candidates);
    in_range("chains", chains, 1, max_chains);
    in_range("streams", streams, 1, max_chains);
    if (chains > antennas)
        refuse("chains (", chains, ") must not exceed antennas (", antennas, ")");
    if (streams > chains)
        refuse("streams (", streams, ") must not exceed chains (", chains, ")");
    if (exact_streams && streams > candidates)
        refuse("under exact_streams, streams (",
               streams,
               ") must not exceed candidates (",
               candidates,
               ")");
    in_range("power_floor", power_floor, 1e-12, 1.0);
    check_each("max_power_dbm",
               max_power_dbm,
               "candidate",
               candidates,
               -largest_dbm,
               largest_dbm);
    check_each("user_weights", user_weights, "candidate", candidates, 0.0, 1e30);
    check_bits(*this);
    in_range("phase_bits", phase_bits, 0, max_phase_bits);
    in_range("target_ber", target_ber, 1e-30, 0.5);
    in_range("deadline_ms", deadline_ms, 0.0, 1e9);
    in_range("penalty_start", penalty_start, 1e-12, 1e6);
    in_range("penalty_growth", penalty_growth, 1.01, 1e3);
}

} // namespace gr::aradc
