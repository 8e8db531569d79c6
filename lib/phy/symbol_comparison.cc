// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/symbol_comparison.h"

#include "kernels/correlate.h"
#include "phy/symbols.h"

#include <bitset>
#include <cmath>

namespace gr::aradc::phy {

symbol_comparison::symbol_comparison(int lanes) : d_lanes(lanes) { clear(); }

void symbol_comparison::clear()
{
    d_count = 0;
    d_correlation.assign(d_lanes, 0);
    d_received_power.assign(d_lanes, 0);
    d_sent_power.assign(d_lanes, 0);
    d_bits.assign(d_lanes, 0);
    d_bit_errors.assign(d_lanes, 0);
}

void symbol_comparison::add(const std::complex<float>* received,
                            const std::complex<float>* sent,
                            int count,
                            const std::vector<int>& bits_per_symbol)
{
    kernels::accumulate_products(received,
                                 sent,
                                 d_lanes,
                                 count,
                                 d_correlation.data(),
                                 d_received_power.data(),
                                 d_sent_power.data());
    d_count += count;
    for (int lane = 0; lane < int(bits_per_symbol.size()); ++lane) {
        if (bits_per_symbol[lane] == 0)
            continue;
        const qam& constellation = qam::of(bits_per_symbol[lane]);
        int compared = 0;
        std::size_t errors = 0;
        for (int i = lane; i < count * d_lanes; i += d_lanes) {
            if (sent[i] == 0.0f) // The user's own stream has ended.
                continue;
            ++compared;
            if (const unsigned wrong =
                    constellation.slice(received[i]) ^ constellation.slice(sent[i]))
                errors += std::bitset<8>(wrong).count();
        }
        d_bits[lane] += compared * constellation.bits();
        d_bit_errors[lane] += errors;
    }
}

lane_quality symbol_comparison::quality(int lane) const
{
    lane_quality result;
    result.bits = d_bits[lane];
    result.bit_errors = d_bit_errors[lane];
    const double sent = d_sent_power[lane], received = d_received_power[lane];
    if (!(sent > 0) || !std::isfinite(sent + received))
        return result;

    const std::complex<double> correlation = d_correlation[lane];
    result.gain = correlation / sent;
    result.evm =
        std::sqrt(std::max(0.0, received - 2 * correlation.real() + sent) / sent);
    const double signal = std::norm(correlation) / sent;
    if (signal > 0) {
        // The fitted gain takes one of the n dimensions of the error for signal, so that
        // E[ratio] = (n sinr + 1) / (n - 2). That matters for users far below the noise.
        const double ratio = signal / std::max(received - signal, 1e-15 * signal);
        const auto n = double(d_count);
        result.sinr = std::max(0.0, (ratio * (n - 2) - 1) / n);
    }
    return result;
}

} // namespace gr::aradc::phy
