// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include "kernels/stream_product.h"

namespace gr::aradc::model {

//! Phase shifters and adders on a stream of vectors: out = Phi^H in.
class phase_network
{
public:
    //! \param phase_bits 0 for continuous phases
    phase_network(int antennas, int chains, int phase_bits, int threads);

    //! Moves \p phases to the shifters' nearest steps. Returns whether any was off them.
    bool round(std::vector<double>& phases) const;

    //! \param phases antennas x chains, row-major
    void set(const std::vector<double>& phases, wiring_kind wiring);

    template <typename Sample>
    void combine(const Sample* in, std::complex<float>* out, int count)
    {
        d_product.apply(in, out, count);
    }

private:
    const int d_antennas;
    const int d_chains;
    const int d_phase_bits;
    kernels::stream_product d_product;
    std::vector<std::complex<float>> d_phasors;
};

} // namespace gr::aradc::model
