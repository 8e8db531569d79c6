// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/effort.h"

#include <gnuradio/aradc/solver.h>

namespace gr::aradc::solver {

//! The limit of that candidate: its own, or the one for all.
double min_sinr_db_of(const solver_settings& settings, int user);

//! One search. It leans towards min_sinr_db, but may leave users below it.
using search_function =
    std::function<allocation(const solver_settings&, effort&, const solve_options&)>;

/*!
 * \brief Searches until no user is under its min_sinr_db, or only one is left.
 *
 * A weak user can be dropped, or lifted at the others' cost. It tries both, and keeps the
 * better.
 */
allocation solve_above_min_sinr(const search_function& search,
                                const solver_settings& settings,
                                effort& spent,
                                const solve_options& options);

} // namespace gr::aradc::solver
