// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/payload.h"

#include "phy/symbols.h"

#include <cmath>

namespace gr::aradc::phy {
namespace {

std::vector<std::complex<float>> scrambling_masks(const payload_code& code, int bytes)
{
    std::vector<std::complex<float>> symbols(code.symbols_for(bytes));
    test_symbols(code.seed,
                 code.user,
                 code.slot,
                 0,
                 int(symbols.size()),
                 code.bits,
                 symbols.data());
    return symbols;
}

//! log(P(1) / P(0)) of the label's bit \p mask. It sums over all levels: the nearest two
//! alone (max-log) would understate the certainty where the noise reaches further.
float rail_ratio(float value, float sinr, const std::vector<float>& levels, unsigned mask)
{
    const auto cost = [&](unsigned label) {
        return double(sinr) * (value - levels[label]) * (value - levels[label]);
    };
    double least[] = { INFINITY, INFINITY };
    for (unsigned label = 0; label < levels.size(); ++label) {
        double& own = least[(label & mask) != 0];
        own = std::min(own, cost(label));
    }
    float sums[] = { 0, 0 };
    for (unsigned label = 0; label < levels.size(); ++label) {
        const bool bit = (label & mask) != 0;
        sums[bit] += std::exp(float(least[bit] - cost(label)));
    }
    const float ratio = float(least[0] - least[1]) + std::log(sums[1] / sums[0]);
    return std::isfinite(ratio) ? ratio : 0;
}

} // namespace

void payload_code::encode(const std::uint8_t* bytes,
                          int count,
                          std::complex<float>* out,
                          int symbols) const
{
    test_symbols(seed, user, slot, 0, symbols, bits, out);
    const qam& constellation = qam::of(bits);
    unsigned held = 0;
    int held_bits = 0;
    for (int i = 0, read = 0; i < symbols_for(count); ++i) {
        if (held_bits < bits) {
            held = held << 8 | (read < count ? bytes[read++] : 0);
            held_bits += 8;
        }
        held_bits -= bits;
        const unsigned label = held >> held_bits & ((1U << bits) - 1);
        out[i] = constellation.map(label ^ constellation.slice(out[i]));
    }
}

void payload_code::decode(const std::complex<float>* in,
                          std::uint8_t* bytes,
                          int count) const
{
    const qam& constellation = qam::of(bits);
    unsigned held = 0;
    int held_bits = 0;
    for (const auto mask : scrambling_masks(*this, count)) {
        held = held << bits | (constellation.slice(*in++) ^ constellation.slice(mask));
        held_bits += bits;
        if (held_bits >= 8) {
            held_bits -= 8;
            *bytes++ = std::uint8_t(held >> held_bits);
        }
    }
}

void payload_code::decode(const std::complex<float>* in,
                          const std::vector<float>& sinr,
                          float* soft_bits,
                          int count) const
{
    const qam& constellation = qam::of(bits);
    const int rail_bits = (bits + 1) / 2;
    std::vector<float> levels(1 << rail_bits);
    for (unsigned label = 0; label < levels.size(); ++label)
        levels[label] = constellation.map(label << (bits - rail_bits)).real();

    const auto masks = scrambling_masks(*this, count);
    for (int i = 0; i < 8 * count; ++i) {
        const int symbol = i / bits;
        const int bit = i % bits;
        const float value = bit < rail_bits ? in[symbol].real() : in[symbol].imag();
        const float ratio = rail_ratio(value,
                                       sinr[symbol % sinr.size()],
                                       levels,
                                       1U << (rail_bits - 1 - bit % rail_bits));
        const bool flipped =
            (constellation.slice(masks[symbol]) >> (bits - 1 - bit) & 1) != 0;
        soft_bits[i] = flipped ? -ratio : ratio;
    }
}

} // namespace gr::aradc::phy
