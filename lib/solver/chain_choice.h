// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/design.h"
#include "solver/effort.h"
#include "solver/scaled_channel.h"

namespace gr::aradc::solver {

//! Whether the settings let that chain be off.
bool may_be_off(const solver_settings& settings, int chain);

//! The sets of chains that may be on. Each holds the one before it, and one chain more.
class chain_sets
{
public:
    chain_sets(const solver_settings& settings, int antennas);

    //! The size of the smallest set. The budget need not allow it.
    int fewest() const { return d_fewest; }

    //! The size of the largest set that the budget allows; under fewest() if there is
    //! none.
    int most() const { return d_most; }

    //! The set of that size, ascending.
    std::vector<int> of_size(int count) const;

private:
    std::vector<int> d_order;
    int d_fewest = 0;
    int d_most = 0;
};

struct solution {
    std::vector<int> active; //!< the chains that are on, which are those of the design
    design found;
};

/*!
 * \brief Runs the settings' algorithm, on the set of chains that serves it best.
 *
 * No gradient leads from one bit to none, and a receiver with a chain less is a problem
 * of the same kind. So the number of chains is searched for outside the algorithm.
 */
solution best_solution(const scaled_channel& channel,
                       const solver_settings& settings,
                       effort& spent,
                       const solve_options& options);

} // namespace gr::aradc::solver
