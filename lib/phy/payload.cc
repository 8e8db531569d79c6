// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/payload.h"

#include "phy/symbols.h"

#include <limits>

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

//! The squared distance to the nearest level whose bit is 0, less that to the nearest
//! with 1.
float rail_margin(float value, const std::vector<float>& levels, unsigned mask)
{
    float nearest[] = { std::numeric_limits<float>::max(),
                        std::numeric_limits<float>::max() };
    for (unsigned label = 0; label < levels.size(); ++label) {
        float& own = nearest[(label & mask) != 0];
        own = std::min(own, (value - levels[label]) * (value - levels[label]));
    }
    return nearest[0] - nearest[1];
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
        const float ratio =
            sinr[symbol % sinr.size()] *
            rail_margin(value, levels, 1U << (rail_bits - 1 - bit % rail_bits));
        const bool flipped =
            (constellation.slice(masks[symbol]) >> (bits - 1 - bit) & 1) != 0;
        soft_bits[i] = flipped ? -ratio : ratio;
    }
}

} // namespace gr::aradc::phy
