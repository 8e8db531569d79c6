// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include "model/hardware.h"
#include "model/linear_filter.h"

namespace gr::aradc::model {

//! Phase shifters and adders on a stream of vectors: out = Phi^H in.
class phase_network
{
public:
    //! \param phase_bits 0 for continuous phases
    //! \param integers whether the filter may be asked to approximate
    phase_network(
        int antennas, int chains, int phase_bits, int threads, bool integers = false);

    //! Moves \p phases to the shifters' nearest steps. Returns whether phase_bits moved
    //! any where \p states alone would not have.
    bool round(std::vector<double>& phases, const shifter_states& states) const;

    //! \p phases are antennas x chains, row-major. A chain that is off puts out 0.
    //! \p states and \p amplitudes are as in an allocation.
    void set(const std::vector<double>& phases,
             wiring_kind wiring,
             const std::vector<bool>& chain_is_on,
             const shifter_states& states = {},
             const real_matrix& amplitudes = {});

    linear_filter& filter() { return d_filter; }

private:
    const int d_antennas;
    const int d_chains;
    const int d_phase_bits;
    linear_filter d_filter;
    std::vector<std::complex<float>> d_phasors;
};

} // namespace gr::aradc::model
