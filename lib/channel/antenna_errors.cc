// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/antenna_errors.h"

#include <gnuradio/aradc/limits.h>

#include "channel/draws.h"

namespace gr::aradc::channel {
namespace {

//! In radians for each of \p steps_per_s.
std::vector<double>
draw_drift(int antennas, int seed, double deg_per_s, double steps_per_s)
{
    in_range("antenna_drift_deg_per_s", deg_per_s, 0.0, 1e9);
    std::vector<double> drift;
    for (const auto value : gaussians(seed, drift_stream, 0, antennas))
        drift.push_back(M_SQRT2 * value.real() * deg_per_s * (M_PI / 180) *
                        (1 / steps_per_s));
    return drift;
}

} // namespace

antenna_errors::antenna_errors(int antennas,
                               int seed,
                               const impairment_settings& settings)
    : d_radians_per_s(draw_drift(antennas, seed, settings.antenna_drift_deg_per_s, 1)),
      d_oscillators(draw_drift(
          antennas, seed, settings.antenna_drift_deg_per_s, settings.sample_rate))
{
    in_range("antenna_gain_db", settings.antenna_gain_db, 0.0, 30.0);
    in_range("antenna_phase_deg", settings.antenna_phase_deg, 0.0, 180.0);
    const auto draws = gaussians(seed, antenna_stream, 0, 2 * antennas);
    for (int antenna = 0; antenna < antennas; ++antenna)
        d_gains.push_back(std::polar(
            std::pow(10, M_SQRT2 * draws[antenna].real() * settings.antenna_gain_db / 20),
            std::arg(draws[antennas + antenna]) * settings.antenna_phase_deg / 180));
}

std::vector<std::complex<double>> antenna_errors::drift_after(double seconds) const
{
    std::vector<std::complex<double>> turns;
    turns.reserve(d_gains.size());
    for (const double rate : d_radians_per_s)
        turns.push_back(std::polar(1.0, rate * seconds));
    return turns;
}

multipath_channel antenna_errors::received(const multipath_channel& channel,
                                           double seconds) const
{
    std::vector<std::complex<double>> gains = drift_after(seconds);
    for (std::size_t antenna = 0; antenna < gains.size(); ++antenna)
        gains[antenna] *= d_gains[antenna];
    return channel.scaled(gains);
}

} // namespace gr::aradc::channel
