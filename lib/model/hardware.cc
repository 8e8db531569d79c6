// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/hardware.h"

#include "kernels/phasors.h"
#include "model/phases.h"
#include "model/quantizer_table.h"

#include <gnuradio/aradc/limits.h>

#include <algorithm>

namespace gr::aradc::model {

namespace {

constexpr int most_states = 1024;
constexpr double largest_gain = 1e6;

} // namespace

void check_enob(const std::vector<double>& adc_enob)
{
    const int depths =
        in_range("the length of adc_enob", int(adc_enob.size()), 0, max_adc_bits);
    for (int bits = 1; bits <= depths; ++bits)
        in_range("entry " + std::to_string(bits) +
                     " of adc_enob, which is for that many bits,",
                 adc_enob[bits - 1],
                 0.0,
                 double(bits));
}

void check_data_sheet(const std::vector<double>& adc_enob,
                      const std::vector<double>& adc_power_mw)
{
    check_enob(adc_enob);
    in_range("the length of adc_power_mw", int(adc_power_mw.size()), 0, max_adc_bits);
    for (const double power : adc_power_mw)
        in_range("adc_power_mw", power, 1e-9, 1e9);
    if (!std::is_sorted(adc_power_mw.begin(), adc_power_mw.end()))
        throw std::invalid_argument(
            "adc_power_mw is for the depths 1, 2..., and must not fall with the depth");
    if (!adc_power_mw.empty() && !adc_enob.empty() &&
        adc_power_mw.size() != adc_enob.size())
        throw std::invalid_argument("adc_enob lists " + std::to_string(adc_enob.size()) +
                                    " depths, and adc_power_mw " +
                                    std::to_string(adc_power_mw.size()));
}

void check_shifter_states(const shifter_states& states)
{
    const std::size_t count = states.size();
    if (count == 1 || count > most_states || (count & (count - 1)) != 0)
        throw std::invalid_argument("shifter_states must have 2, 4, 8... up to " +
                                    std::to_string(most_states) + " entries, not " +
                                    std::to_string(count));
    for (const std::complex<double> state : states)
        in_range("the magnitude of each of shifter_states",
                 std::abs(state),
                 1 / largest_gain,
                 largest_gain);
}

void check_amplitudes(const char* name,
                      const real_matrix& amplitudes,
                      const real_matrix& phases)
{
    if (!amplitudes.empty() &&
        (amplitudes.rows() != phases.rows() || amplitudes.cols() != phases.cols()))
        throw std::invalid_argument(
            std::string(name) + " must be " + std::to_string(phases.rows()) + " x " +
            std::to_string(phases.cols()) + " like the phases, not " +
            std::to_string(amplitudes.rows()) + " x " +
            std::to_string(amplitudes.cols()));
    for (const double amplitude : amplitudes.values())
        if (!(amplitude >= 0 && amplitude <= largest_gain))
            in_range(name, amplitude, 0.0, largest_gain);
}

double converter_noise(const std::vector<double>& adc_enob, int bits)
{
    if (adc_enob.empty() || bits == 0)
        return 0;
    const std::vector<double>& levels = table_of(quantizer_kind::uniform, bits).levels;
    const double step = levels[1] - levels[0];
    const double lost_bits =
        bits - adc_enob[std::min<std::size_t>(bits, adc_enob.size()) - 1];
    return step * step / 12 * (std::exp2(2 * lost_bits) - 1);
}

double converters_power_w(const std::vector<double>& adc_power_mw,
                          const std::vector<int>& bits)
{
    double watts = 0;
    for (const int depth : bits) {
        if (depth > int(adc_power_mw.size()))
            return NAN;
        watts += depth == 0 ? 0 : 2e-3 * adc_power_mw[depth - 1];
    }
    return watts;
}

int shifter_bits(const shifter_states& states, int phase_bits)
{
    if (states.empty())
        return phase_bits;
    const int bits = std::ilogb(double(states.size()));
    if (phase_bits != 0 && phase_bits != bits)
        throw std::invalid_argument("phase_bits is " + std::to_string(phase_bits) +
                                    ", but the " + std::to_string(states.size()) +
                                    " shifter_states make " + std::to_string(bits));
    return bits;
}

std::size_t nearest_state(std::size_t count, double phase)
{
    return std::lround(wrapped(phase) / full_turn * double(count)) % count;
}

std::complex<double> shifter_response(const shifter_states& states, double phase)
{
    if (states.empty())
        return std::polar(1.0, phase);
    return states[nearest_state(states.size(), phase)];
}

void phasors(const std::vector<double>& phases,
             const shifter_states& states,
             const real_matrix& amplitudes,
             std::complex<float>* out)
{
    if (states.empty())
        kernels::unit_phasors(phases.data(), out, phases.size());
    else
        for (std::size_t i = 0; i < phases.size(); ++i)
            out[i] = shifter_response(states, phases[i]);
    for (std::size_t i = 0; i < amplitudes.values().size(); ++i)
        out[i] *= float(amplitudes.data()[i]);
}

} // namespace gr::aradc::model
