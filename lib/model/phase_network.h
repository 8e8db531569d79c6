// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include "model/linear_filter.h"

namespace gr::aradc::model {

//! Phase shifters and adders on a stream of vectors: out = Phi^H in.
class phase_network
{
public:
    //! \param phase_bits 0 for continuous phases
    phase_network(int antennas, int chains, int phase_bits, int threads);

    int antennas() const { return d_antennas; }

    //! Moves \p phases to the shifters' nearest steps. Returns whether any was off them.
    bool round(std::vector<double>& phases) const;

    //! \p phases are antennas x chains, row-major. A chain that is off puts out 0.
    void set(const std::vector<double>& phases,
             wiring_kind wiring,
             const std::vector<bool>& chain_is_on);

    //! See linear_filter::apply().
    template <typename Sample>
    void combine(const Sample* in, std::complex<float>* out, int count, int thread)
    {
        d_filter.apply(in, out, count, thread);
    }

private:
    const int d_antennas;
    const int d_chains;
    const int d_phase_bits;
    linear_filter d_filter;
    std::vector<std::complex<float>> d_phasors;
};

} // namespace gr::aradc::model
