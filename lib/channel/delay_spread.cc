// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/delay_spread.h"

#include <gnuradio/aradc/limits.h>

#include "channel/dominant_signature.h"
#include "channel/draws.h"

namespace gr::aradc::channel {

real_matrix delay_spread::delays_s(int candidates, std::uint64_t drop) const
{
    real_matrix delays(candidates, clusters);
    if (in_range("delay_spread_ns", rms_ns, 0.0, 1e15) == 0)
        return delays;
    in_range("clusters, for a delay spread,", clusters, 2, 32);
    const auto draws = gaussians(seed, delay_stream, drop, candidates * clusters);
    for (int user = 0; user < candidates; ++user) {
        double mean = 0;
        double mean_square = 0;
        for (int i = 1; i < clusters; ++i) {
            const double delay = std::norm(draws[user * clusters + i]) + 1e-9;
            delays(user, i) = delay;
            mean += delay / clusters;
            mean_square += delay * delay / clusters;
        }
        for (int i = 1; i < clusters; ++i)
            delays(user, i) *= rms_ns * 1e-9 / std::sqrt(mean_square - mean * mean);
    }
    return delays;
}

multipath_channel delay_spread::echoes(const multipath_channel& flat,
                                       std::uint64_t drop,
                                       double bandwidth_hz) const
{
    if (rms_ns == 0)
        return flat;
    const real_matrix delays = delays_s(flat.candidates(), drop);
    const auto draws = gaussians(seed, echo_stream, drop, flat.candidates() * clusters);
    const multipath_channel direct = flat.snapshot();
    std::vector<channel_path> paths;
    for (channel_path path : direct.paths()) {
        const int user = path.candidate;
        const auto* gains = &draws[std::size_t(user) * clusters];
        double power = 0;
        for (int i = 0; i < clusters; ++i)
            for (int j = 0; j < clusters; ++j)
                power +=
                    (gains[i] * std::conj(gains[j])).real() *
                    band_correlation(delays(user, i) - delays(user, j), bandwidth_hz);
        for (int i = 0; i < clusters; ++i) {
            path.gain = std::complex<double>(gains[i]) / std::sqrt(power);
            path.delay_s = delays(user, i);
            paths.push_back(path);
        }
    }
    return { antenna_array(flat.antennas()), flat.candidates(), std::move(paths) };
}

} // namespace gr::aradc::channel
