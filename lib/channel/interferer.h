// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/antenna_array.h>
#include <gnuradio/aradc/impairments.h>

#include "kernels/gaussian.h"
#include "kernels/stream_product.h"

namespace gr::aradc::channel {

//! Someone else's transmitter: white Gaussian noise that arrives as one plane wave.
class interferer
{
public:
    //! Throws std::invalid_argument for a setting out of range.
    interferer(const antenna_array& array,
               const std::vector<std::complex<double>>& antenna_gains,
               int seed,
               const impairment_settings& settings);

    //! Its RMS amplitude at each antenna; empty if there is none.
    const std::vector<std::complex<double>>& signature() const { return d_signature; }

    void add(std::complex<float>* items, int count);

private:
    std::vector<std::complex<double>> d_signature;
    kernels::stream_product d_product;
    kernels::gaussian_sequence d_signal;
    std::uint64_t d_position = 0;
    std::vector<std::complex<float>> d_sent;
};

//! antennas x antennas, of \p source on antennas that have drifted so far, and of further
//! sources with these signatures. Empty if there is none of either.
complex_matrix
interference_covariance(const interferer& source,
                        const std::vector<std::complex<double>>& drift,
                        std::vector<std::vector<std::complex<double>>> signatures);

} // namespace gr::aradc::channel
