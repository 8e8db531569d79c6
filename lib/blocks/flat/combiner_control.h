// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/analog_combiner.h>

#include "blocks/base/changes.h"
#include "blocks/messages/fields.h"
#include "model/phase_network.h"

namespace gr::aradc {

//! The input port of a block that takes the antennas' samples.
gr::io_signature::sptr antenna_port(int antennas, sample_format format);

//! Keeps a phase network set as allocations, tags and setters say.
class combiner_control
{
public:
    //! The arguments up to \p integers are model::phase_network's. \p own_states, if any,
    //! replace every allocation's.
    combiner_control(const block_sizes& sizes,
                     int phase_bits,
                     int threads,
                     bool integers = false,
                     refusal_log* log = nullptr,
                     model::shifter_states own_states = {});

    void read(const fields::reader& message, manual_settings& out) const;

    //! Throws std::invalid_argument for phases that do not fit.
    void check(const manual_settings& given) const;

    //! As they will be once \p next is applied.
    real_matrix phases(const changes& next) const;

    //! Returns whether the stages behind must be told of other phases, now in \p here.
    bool apply(changes& here);

    model::linear_filter& filter() { return d_network.filter(); }

private:
    //! Before rounding; null if \p here leaves the phases alone.
    const std::vector<double>* wanted_phases(const changes& here) const;

    const model::shifter_states& states(const allocation& given) const
    {
        return d_own_states.empty() ? given.shifter_states : d_own_states;
    }

    //! Starts the front end that \p here passes on, if the stages behind need one.
    void describe(changes& here) const;

    //! Returns whether a chain was switched on or off.
    bool follow_bits(const changes& here);

    const block_sizes d_sizes;
    const model::shifter_states d_own_states;
    model::phase_network d_network;
    refusal_log* const d_log;
    allocation_ptr d_allocation; //!< before the first, one with DFT beams
    std::vector<double> d_phases;
    std::vector<double> d_segment_phases;
    std::vector<int> d_bits;
    std::vector<int> d_segment_bits;
    std::vector<bool> d_chain_is_on;
};

} // namespace gr::aradc
