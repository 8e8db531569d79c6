// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/ofdm_modem.h"

#include <algorithm>
#include <cmath>

namespace gr::aradc::air {

ofdm_modem::ofdm_modem(const ofdm_frame& frame)
    : d_size(frame.settings().fft_size),
      d_prefix(frame.settings().prefix),
      d_scale(1 / std::sqrt(float(d_size))),
      d_bins(frame.frequencies()),
      d_forward(d_size),
      d_inverse(d_size)
{
    for (int& bin : d_bins)
        bin = (bin + d_size) % d_size;
    std::fill_n(d_inverse.get_inbuf(), d_size, sample());
}

void ofdm_modem::modulate(const sample* subcarriers, float gain, sample* out, int stride)
{
    sample* bins = d_inverse.get_inbuf();
    const float scale = gain * d_scale;
    for (const int bin : d_bins)
        bins[bin] = *subcarriers++ * scale;
    d_inverse.execute();
    const sample* symbol = d_inverse.get_outbuf();
    for (int i = d_size - d_prefix; i < d_size; ++i, out += stride)
        *out = symbol[i];
    for (int i = 0; i < d_size; ++i, out += stride)
        *out = symbol[i];
}

void ofdm_modem::demodulate(const sample* in,
                            int in_stride,
                            sample* subcarriers,
                            int out_stride)
{
    sample* symbol = d_forward.get_inbuf();
    for (int i = 0; i < d_size; ++i, in += in_stride)
        symbol[i] = *in;
    d_forward.execute();
    const sample* bins = d_forward.get_outbuf();
    for (const int bin : d_bins) {
        *subcarriers = bins[bin] * d_scale;
        subcarriers += out_stride;
    }
}

} // namespace gr::aradc::air
