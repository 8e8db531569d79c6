// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>

namespace gr::aradc::solver {

//! The values that an entry of Phi can take: even steps of phase, or a measured shifter's
//! states.
class shifters
{
public:
    struct state {
        float phase;
        float magnitude; //!< about 1, since a gain common to all states changes no rate
    };

    explicit shifters(const solver_settings& settings);

    bool has_steps() const { return d_bits > 0; }
    bool is_measured() const { return !d_states.empty(); }

    //! The mean phase from one state to the next.
    float step() const { return float(std::ldexp(2 * M_PI, -d_bits)); }

    //! The state nearest to \p wanted, with a phase within half a turn of it.
    state nearest(state wanted) const;

    //! The phase in [0, 2 pi) that an allocation gives for the state nearest to this
    //! value.
    double nominal_phase(double phase, double magnitude) const;

private:
    int nearest_index(state wanted) const;

    int d_bits;
    std::vector<state> d_states;
};

} // namespace gr::aradc::solver
