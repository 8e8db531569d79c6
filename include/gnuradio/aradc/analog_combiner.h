// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

enum class sample_format {
    fc32, //!< complex floats
    sc16  //!< pairs of 16-bit integers, in which 32767 stands for 1
};

template <>
struct choices<sample_format> {
    static constexpr const char* what = "input_type";
    static constexpr const char* names[] = { "fc32", "sc16" };
};

/*!
 * \brief The phase shifters: out = Phi^H in, from `antennas` to `chains`.
 *
 * Phi is exp(j phases) where the allocation's wiring joins an antenna to a chain, and 0
 * elsewhere. It starts as DFT beams. An output that would be NaN or infinite is 0. A
 * chain of 0 bits is off: it puts out 0, and takes no time.
 *
 * With shifter states, the block's own or else the allocation's, the state that is
 * nominally nearest to a phase takes the place of exp(j phase). An allocation's
 * `amplitudes` multiply Phi, except in a segment that brings its own phases.
 *
 * Message inputs: `allocation`; `control`, a dictionary or one pair with `phases`.
 * Tags obeyed: `allocation`, `phases`, `bits`, and the phases and bits of a `segment`.
 * Tags written: `phases`, where a setter or rounding makes them differ from the
 * allocation's; `front_end`, at the start of a stream without an allocation, and with an
 * allocation that was made for other shifters.
 */
class ARADC_API analog_combiner : virtual public reconfigurable_block
{
public:
    using sptr = std::shared_ptr<analog_combiner>;

    /*!
     * \param threads    how many share the product; the output is the same for any number
     * \param phase_bits phases are rounded to 2^phase_bits steps; 0 for no rounding
     * \param input_type in sc16, 32767 stands for 1
     * \param phases     antennas x chains, in radians; none for DFT beams
     * \param shifter_states the entry of Phi in each of the 2^phase_bits states, as
     * measured. None for the allocation's, or else ideal shifters.
     */
    static sptr make(int antennas,
                     int chains,
                     int threads = 1,
                     int phase_bits = 0,
                     sample_format input_type = sample_format::fc32,
                     const real_matrix& phases = {},
                     const std::vector<std::complex<double>>& shifter_states = {});

    //! antennas x chains, in radians. Applies at once, and holds until the next
    //! allocation. An empty matrix brings back the allocation's, or the DFT beams.
    virtual void set_phases(const real_matrix& phases) = 0;

    //! Outside segments that bring their own, and after rounding.
    virtual real_matrix phases() = 0;
};

} // namespace gr::aradc
