// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/ofdm_modem.h"

#include "kernels/lanes.h"

#include <algorithm>
#include <cmath>

namespace gr::aradc::phy {

namespace {

void scale_into(sample* out, const sample* in, int count, float scale)
{
    const auto* rails = reinterpret_cast<const float*>(in);
    std::transform(rails,
                   rails + 2 * count,
                   reinterpret_cast<float*>(out),
                   [scale](float rail) { return rail * scale; });
}

void split_into(float* __restrict real,
                float* __restrict imag,
                const sample* in,
                int count,
                float scale)
{
    const auto* rails = reinterpret_cast<const float*>(in);
    for (int i = 0; i < count; ++i) {
        real[i] = rails[2 * i] * scale;
        imag[i] = rails[2 * i + 1] * scale;
    }
}

} // namespace

ofdm_modem::ofdm_modem(const ofdm_frame& frame)
    : d_size(frame.settings().fft_size),
      d_prefix(frame.settings().prefix),
      d_scale(1 / std::sqrt(float(d_size))),
      d_below(frame.settings().subcarriers / 2),
      d_above(frame.settings().subcarriers - d_below),
      d_forward(d_size),
      d_inverse(d_size)
{
    std::fill_n(d_inverse.get_inbuf(), d_size, sample());
}

void ofdm_modem::modulate(const sample* subcarriers, float gain, sample* out, int stride)
{
    sample* bins = d_inverse.get_inbuf();
    scale_into(bins + d_size - d_below, subcarriers, d_below, gain * d_scale);
    scale_into(bins + 1, subcarriers + d_below, d_above, gain * d_scale);
    d_inverse.execute();
    const sample* symbol = d_inverse.get_outbuf();
    kernels::copy_lane(symbol + d_size - d_prefix, 1, out, stride, d_prefix);
    kernels::copy_lane(symbol, 1, out + d_prefix * stride, stride, d_size);
}

void ofdm_modem::demodulate(const sample* in, int stride, float* real, float* imag)
{
    kernels::copy_lane(in, stride, d_forward.get_inbuf(), 1, d_size);
    d_forward.execute();
    const sample* bins = d_forward.get_outbuf();
    split_into(real, imag, bins + d_size - d_below, d_below, d_scale);
    split_into(real + d_below, imag + d_below, bins + 1, d_above, d_scale);
}

} // namespace gr::aradc::phy
