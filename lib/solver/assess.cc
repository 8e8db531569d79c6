// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/hardware.h"
#include "model/phases.h"
#include "model/prediction.h"
#include "solver/chain_choice.h"
#include "solver/codebook.h"
#include "solver/power.h"
#include "solver/refuse.h"
#include "solver/report.h"

namespace gr::aradc {

namespace {

using namespace solver;

//! In radians. Phases that were once single-precision numbers are well within it.
constexpr double phase_tolerance = 1e-5;

void check_users(const allocation& given,
                 const solver_settings& settings,
                 const scaled_channel& channel)
{
    const int count = int(given.users.size());
    if (count > settings.streams)
        refuse("users lists ", count, ", more than streams (", settings.streams, ")");
    if (settings.exact_streams &&
        count < std::min(settings.streams, channel.candidate_count()))
        refuse("users lists ", count, ", but exact_streams asks for ", settings.streams);
    for (const int user : given.users) {
        if (given.power_fraction[user] == 0)
            refuse("users lists ", user, ", whose power_fraction is 0");
        if (settings.exact_streams && given.power_fraction[user] < settings.power_floor)
            refuse("the power_fraction of user ", user, " is below power_floor");
    }
}

void check_bits(const allocation& given, const solver_settings& settings)
{
    std::vector<double> bits;
    for (int s = 0; s < given.chains(); ++s) {
        const int least = value_for(settings.min_bits, s);
        const int most = deepest_bits(settings, s);
        const int depth = given.bits[s];
        if (depth == 0 && may_be_off(settings, s))
            continue;
        if (depth < least || depth > most)
            refuse("bits gives chain ",
                   s,
                   " ",
                   depth,
                   ", outside min_bits to max_bits (",
                   least,
                   " to ",
                   most,
                   ")");
        bits.push_back(depth);
    }
    if (bit_budget(settings, given.antennas(), active_chains(given.bits)).spare(bits) < 0)
        refuse("bits exceed ", budget_name(settings));
}

//! Whether \p wanted(antenna) is the phase of each of the chain's shifters.
template <typename Wanted>
bool has_phases(const allocation& given, int chain, Wanted wanted)
{
    for (int m = 0; m < given.antennas(); ++m)
        if (is_wired(given.wiring, m, chain, given.antennas(), given.chains()) &&
            std::abs(std::remainder(given.phases(m, chain) - wanted(m),
                                    model::full_turn)) > phase_tolerance)
            return false;
    return true;
}

int beam_of(const allocation& given,
            int chain,
            int named,
            const solver_settings& settings)
{
    const auto fits = [&](int beam) {
        return has_phases(
            given, chain, [&](int m) { return beam_phase(settings, beam, m); });
    };
    // Beams may differ in their amplitudes alone.
    if (named >= 0 && named < settings.codebook.rows() && fits(named))
        return named;
    for (int beam = 0; beam < settings.codebook.rows(); ++beam)
        if (fits(beam))
            return beam;
    if (given.bits[chain] > 0)
        refuse("the phases of chain ", chain, " are no beam of the codebook");
    return 0;
}

void check_phase_steps(const allocation& given, int chain, int phase_bits)
{
    const double step = std::ldexp(model::full_turn, -phase_bits);
    const auto nearest = [&](int m) {
        return step * std::round(given.phases(m, chain) / step);
    };
    if (!has_phases(given, chain, nearest))
        refuse("the phases of chain ",
               chain,
               " are not on the steps of phase_bits (",
               phase_bits,
               ")");
}

} // namespace

allocation assess(const allocation& choice,
                  const channel_samples& channel,
                  const solver_settings& settings)
{
    model::check_channel(channel);
    const complex_matrix& sample = channel.soundings.front().front();
    settings.validate(sample.rows(), sample.cols());

    allocation result;
    result.users = choice.users;
    std::sort(result.users.begin(), result.users.end());
    result.power_fraction = choice.power_fraction;
    result.phases = choice.phases;
    result.wiring = settings.wiring;
    result.bits = choice.bits;
    if (result.antennas() != sample.rows() || result.chains() != settings.chains)
        refuse("phases must be antennas x chains (",
               sample.rows(),
               " x ",
               settings.chains,
               "), not ",
               result.antennas(),
               " x ",
               result.chains());
    if (result.candidates() != sample.cols())
        refuse("power_fraction must have one entry per candidate (",
               sample.cols(),
               "), not ",
               result.candidates());
    const int lanes = int(result.users.size());
    result.weights = complex_matrix(result.chains(), std::min(lanes, result.chains()));
    result.sinr_db.assign(lanes, 0);
    result.bits_per_symbol.assign(lanes, 1);
    result.validate();

    check_users(result, settings, scaled_channel(channel, settings));
    check_bits(result, settings);
    const int phase_bits =
        model::shifter_bits(settings.shifter_states, settings.phase_bits);
    for (int s = 0; s < result.chains(); ++s) {
        if (!settings.codebook.empty())
            result.beams.push_back(
                beam_of(result,
                        s,
                        s < int(choice.beams.size()) ? choice.beams[s] : -1,
                        settings));
        else if (phase_bits > 0 && result.bits[s] > 0)
            check_phase_steps(result, s, phase_bits);
    }
    complete(result, channel, settings);
    return result;
}

} // namespace gr::aradc
