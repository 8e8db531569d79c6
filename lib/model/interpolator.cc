// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/interpolator.h"

#include <cstring>
#include <vector>

namespace gr::aradc::model {
namespace {

//! The least error for 32 taps and a transition band an eighth of the sample rate wide.
constexpr double kaiser_beta = 6.2;

//! libc++ has no std::cyl_bessel_i.
double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; k < 20; ++k)
        sum += term *= x * x / (4 * k * k);
    return sum;
}

//! Each weight twice, once for each rail.
std::vector<std::complex<float>> make_table()
{
    std::vector<std::complex<float>> table(std::size_t(sample_time::phases) *
                                           interpolator_taps);
    table[interpolator_behind] = { 1, 1 };
    const double peak = bessel_i0(kaiser_beta);
    for (std::size_t i = interpolator_taps; i < table.size(); ++i) {
        const auto phase = int(i / interpolator_taps);
        const int tap = int(i % interpolator_taps) - interpolator_behind;
        const double time = tap - double(phase) / sample_time::phases;
        const double edge = time / interpolator_ahead;
        const double window = bessel_i0(kaiser_beta * std::sqrt(1 - edge * edge)) / peak;
        const auto weight = float(window * std::sin(M_PI * time) / (M_PI * time));
        table[i] = { weight, weight };
    }
    return table;
}

const std::complex<float>* weights_of(int phase)
{
    static const std::vector<std::complex<float>> table = make_table();
    return &table[std::size_t(phase) * interpolator_taps];
}

// VOLK has this dot product, but in 2.5 its unaligned kernel for AVX2 loads aligned.
using two_samples = float __attribute__((vector_size(16)));

two_samples load(const std::complex<float>* from)
{
    two_samples values;
    std::memcpy(&values, from, sizeof values);
    return values;
}

} // namespace

float interpolator_weight(int phase, int tap) { return weights_of(phase)[tap].real(); }

void interpolate(const std::complex<float>* in,
                 int phase,
                 std::complex<float>* out,
                 int count,
                 int stride)
{
    const std::complex<float>* weights = weights_of(phase);
    for (in -= interpolator_behind; count > 0; --count, ++in, out += stride) {
        two_samples sums[4] = {};
#pragma GCC unroll 16
        for (int tap = 0; tap < interpolator_taps; tap += 2)
            sums[tap / 2 % 4] += load(in + tap) * load(weights + tap);
        const two_samples sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        *out = { sum[0] + sum[2], sum[1] + sum[3] };
    }
}

} // namespace gr::aradc::model
