// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/analog_combiner.h>

#include "blocks/base/changes.h"
#include "model/phase_network.h"

namespace gr::aradc {

//! The input port of a block that takes the antennas' samples.
gr::io_signature::sptr antenna_port(int antennas, sample_format format);

//! Keeps a phase network set as allocations, tags and set_phases() say.
class combiner_control
{
public:
    //! The arguments are model::phase_network's.
    combiner_control(const block_sizes& sizes,
                     int phase_bits,
                     int threads,
                     bool integers = false);

    //! Throws std::invalid_argument if they do not fit. They hold from the next apply().
    void set_phases(const real_matrix& phases);
    real_matrix phases() const { return { d_sizes.antennas, d_sizes.chains, d_phases }; }

    //! Returns whether the stages behind must be told of other phases, now in \p here.
    bool apply(changes& here);

    model::linear_filter& filter() { return d_network.filter(); }

private:
    //! Returns whether a chain was switched on or off.
    bool follow_bits(const changes& here);

    const block_sizes d_sizes;
    model::phase_network d_network;
    wiring_kind d_wiring = wiring_kind::full;
    std::vector<double> d_phases;
    std::vector<double> d_segment_phases;
    bool d_was_set = false;
    std::vector<int> d_bits;
    std::vector<int> d_segment_bits;
    std::vector<bool> d_chain_is_on;
};

} // namespace gr::aradc
