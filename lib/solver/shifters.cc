// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/shifters.h"

#include "model/hardware.h"
#include "model/phases.h"

namespace gr::aradc::solver {

shifters::shifters(const solver_settings& settings)
    : d_bits(model::shifter_bits(settings.shifter_states, settings.phase_bits))
{
    double power = 0;
    for (const std::complex<double> response : settings.shifter_states)
        power += std::norm(response) / double(settings.shifter_states.size());
    for (const std::complex<double> response : settings.shifter_states)
        d_states.push_back(
            { float(std::arg(response)), float(std::abs(response) / std::sqrt(power)) });
}

int shifters::nearest_index(state wanted) const
{
    const auto phase = float(std::remainder(wanted.phase, model::full_turn));
    int best = 0;
    float least = HUGE_VALF;
    for (int i = 0; i < int(d_states.size()); ++i) {
        const float apart = std::abs(d_states[i].phase - phase);
        const float turn = std::min(apart, float(model::full_turn) - apart);
        const float growth = d_states[i].magnitude - wanted.magnitude;
        if (const float distance = turn * turn + growth * growth; distance < least) {
            best = i;
            least = distance;
        }
    }
    return best;
}

shifters::state shifters::nearest(state wanted) const
{
    if (!is_measured())
        return { step() * std::rint(wanted.phase / step()), 1 };
    const state found = d_states[nearest_index(wanted)];
    const auto turn = float(model::full_turn);
    return { found.phase + turn * std::rint((wanted.phase - found.phase) / turn),
             found.magnitude };
}

double shifters::nominal_phase(double phase, double magnitude) const
{
    phase = model::wrapped(phase);
    if (!has_steps())
        return phase;
    const double exact_step = std::ldexp(model::full_turn, -d_bits);
    return exact_step * double(is_measured()
                                   ? nearest_index({ float(phase), float(magnitude) })
                                   : std::lround(phase / exact_step) % (1L << d_bits));
}

} // namespace gr::aradc::solver
