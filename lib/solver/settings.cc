// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/dbm.h"
#include "model/hardware.h"
#include "solver/budget.h"
#include "solver/chain_choice.h"
#include "solver/power.h"
#include "solver/refuse.h"

#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/solver.h>

namespace gr::aradc {

namespace {

using namespace solver;

constexpr int most_beams = 4096;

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

void check_data_sheet(const solver_settings& settings)
{
    const std::vector<double>& powers = settings.adc_power_mw;
    model::check_data_sheet(settings.adc_enob, powers);
    if (powers.size() == 1 && settings.max_bits != std::vector{ 1 })
        refuse("adc_power_mw needs a power for each of the depths 1, 2..., or else "
               "max_bits of 1");
    if (!powers.empty() && settings.adc_fom_fj != solver_settings().adc_fom_fj)
        refuse("set adc_fom_fj or adc_power_mw, not both");
}

void check_bits(const solver_settings& settings, int antennas)
{
    const int chains = settings.chains;
    check_each("min_bits", settings.min_bits, "chain", chains, 0, max_adc_bits);
    check_each("max_bits", settings.max_bits, "chain", chains, 1, max_adc_bits);
    in_range("avg_bits", settings.avg_bits, 0.0, 1e3);
    in_range("adc_budget_w", settings.adc_budget_w, 0.0, 1e12);
    in_range("adc_fom_fj", settings.adc_fom_fj, 1e-6, 1e12);
    in_range("sample_rate", settings.sample_rate, 1.0, 1e13);
    in_range("amplifier_power_mw", settings.amplifier_power_mw, 0.0, 1e9);
    in_range("shifter_power_mw", settings.shifter_power_mw, 0.0, 1e9);
    in_range("chain_power_mw", settings.chain_power_mw, 0.0, 1e9);
    in_range("receiver_budget_w", settings.receiver_budget_w, 0.0, 1e12);
    if (settings.receiver_budget_w > 0 && settings.adc_budget_w > 0)
        refuse("set adc_budget_w or receiver_budget_w, not both");
    for (int s = 0; s < chains; ++s)
        if (value_for(settings.min_bits, s) > deepest_bits(settings, s))
            refuse("min_bits (",
                   value_for(settings.min_bits, s),
                   ") must not exceed ",
                   deepest_bits(settings, s) < value_for(settings.max_bits, s)
                       ? "the data sheet's depths ("
                       : "max_bits (",
                   deepest_bits(settings, s),
                   ")");

    const chain_sets sets(settings, antennas);
    if (sets.most() >= sets.fewest())
        return;
    const std::vector<int> active = sets.of_size(sets.fewest());
    const bit_budget budget(settings, antennas, active);
    const std::vector<int> least(budget.least().begin(), budget.least().end());
    const auto too_low = [&](double given, double needed, const char* unit) {
        const std::string who = sets.fewest() == chains ? "min_bits need"
                                : sets.fewest() == 1
                                    ? "one chain needs"
                                    : std::to_string(sets.fewest()) + " chains need";
        refuse(budget_name(settings),
               " (",
               given,
               ") is below the ",
               needed,
               unit,
               " that ",
               who);
    };
    const double adcs_w = adc_power_w(settings, least);
    if (settings.receiver_budget_w > 0)
        too_low(settings.receiver_budget_w,
                adcs_w + analog_power_w(settings, antennas, active),
                " W");
    if (settings.adc_budget_w > 0)
        too_low(settings.adc_budget_w, adcs_w, " W");
    too_low(
        settings.avg_bits, std::accumulate(least.begin(), least.end(), 0.0) / chains, "");
}

void check_sinr_limits(const solver_settings& settings, int candidates)
{
    constexpr double none = std::numeric_limits<double>::infinity();
    if (settings.max_sinr_db != none)
        in_range("max_sinr_db", settings.max_sinr_db, -100.0, 200.0);
    check_each<double>(
        "min_sinr_db", settings.min_sinr_db, "candidate", candidates, -none, none);
    for (const double least_db : settings.min_sinr_db) {
        if (least_db == -none)
            continue;
        in_range("min_sinr_db", least_db, -100.0, 200.0);
        // Users at the upper limit land on either side of it.
        if (least_db > settings.max_sinr_db - 1)
            refuse("min_sinr_db must be at least 1 dB below max_sinr_db");
        if (settings.exact_streams)
            refuse("min_sinr_db drops users, which exact_streams forbids");
    }
}

void check_codebook(const solver_settings& settings, int antennas)
{
    const real_matrix& codebook = settings.codebook;
    model::check_amplitudes(
        "codebook_amplitudes", settings.codebook_amplitudes, codebook);
    if (codebook.empty())
        return;
    in_range("the number of beams in codebook", codebook.rows(), 1, most_beams);
    const bool has_subarrays =
        settings.wiring == wiring_kind::subarray && antennas % settings.chains == 0;
    if (codebook.cols() != antennas &&
        !(has_subarrays && codebook.cols() == antennas / settings.chains))
        refuse("each beam of codebook needs a phase for each of the ",
               antennas,
               " antennas, or under subarray wiring for those of one subarray, not ",
               codebook.cols());
    for (const double phase : codebook.values())
        if (!std::isfinite(phase))
            refuse("codebook must be finite");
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
    check_data_sheet(*this);
    check_bits(*this, antennas);
    check_sinr_limits(*this, candidates);
    check_codebook(*this, antennas);
    in_range("phase_bits", phase_bits, 0, max_phase_bits);
    model::check_shifter_states(shifter_states);
    model::shifter_bits(shifter_states, phase_bits);
    in_range("target_ber", target_ber, 1e-30, 0.5);
    in_range("deadline_ms", deadline_ms, 0.0, 1e9);
    in_range("penalty_start", penalty_start, 1e-12, 1e6);
    in_range("penalty_growth", penalty_growth, 1.01, 1e3);
    in_range("inner_iterations", inner_iterations, 1, 1000000);
    in_range("outer_iterations", outer_iterations, 1, 1000);
    in_range("penalty_tolerance", penalty_tolerance, 1e-30, 1.0);
}

} // namespace gr::aradc
