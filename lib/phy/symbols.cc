// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/symbols.h"

#include "kernels/gaussian.h"
#include "model/split_mix.h"

#include <cmath>

namespace gr::aradc::phy {

int bits_per_symbol(modulation_kind modulation, const allocation& given, int lane)
{
    constexpr int fixed[] = { 0, 0, 1, 2, 4, 6, 8 };
    return modulation == modulation_kind::adaptive ? given.bits_per_symbol[lane]
                                                   : fixed[int(modulation)];
}

float amplitude(const allocation& given, int user)
{
    const double limit_dbm = given.max_power_dbm.empty() ? 0 : given.max_power_dbm[user];
    return float(std::sqrt(given.power_fraction[user]) * std::pow(10, limit_dbm / 20));
}

qam::qam(int bits) : d_bits(bits), d_levels(1 << (bits + 1) / 2), d_points(1 << bits)
{
    const int rails = bits == 1 ? 1 : 2;
    const double step = std::sqrt(12.0 / (rails * (d_levels * d_levels - 1)));
    d_per_step = float(1 / step);
    const auto value = [&](int level) {
        return float(step * (level - (d_levels - 1) / 2.0));
    };
    for (int real = 0; real < d_levels; ++real)
        for (int imag = 0; imag < d_levels; ++imag) {
            const std::complex<float> point(value(real), rails == 2 ? value(imag) : 0);
            d_points[slice(point)] = point;
        }
}

const qam& qam::of(int bits)
{
    static const qam all[] = { qam(1), qam(2), qam(4), qam(6), qam(8) };
    return all[bits / 2];
}

void test_symbols(std::uint64_t seed,
                  int user,
                  std::uint64_t slot,
                  std::uint64_t first,
                  int count,
                  int bits,
                  std::complex<float>* out)
{
    const std::uint64_t stream = split_mix(split_mix(0, user), slot);
    if (bits == 0) {
        kernels::gaussian_sequence(seed, stream).fill(out, first, count, 1);
        return;
    }
    const qam& constellation = qam::of(bits);
    const std::uint64_t key = split_mix(stream, seed);
    for (int i = 0; i < count; ++i)
        out[i] = constellation.map(unsigned(split_mix(key, first + i) >> (64 - bits)));
}

} // namespace gr::aradc::phy
