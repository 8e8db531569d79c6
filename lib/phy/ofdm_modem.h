// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/fft/fft.h>

namespace gr::aradc::phy {

using sample = std::complex<float>;

//! One OFDM symbol to and from its subcarriers. The transform is unitary.
class ofdm_modem
{
public:
    explicit ofdm_modem(const ofdm_frame& frame);

    //! Writes the prefix and the symbol, times \p gain, to every \p stride-th value.
    void modulate(const sample* subcarriers, float gain, sample* out, int stride);

    //! From fft_size samples at every \p stride-th value, to the subcarriers' two rails.
    void demodulate(const sample* in, int stride, float* real, float* imag);

private:
    int d_size;
    int d_prefix;
    float d_scale;
    int d_below; //!< subcarriers under DC
    int d_above;
    fft::fft_complex_fwd d_forward;
    fft::fft_complex_rev d_inverse;
};

} // namespace gr::aradc::phy
