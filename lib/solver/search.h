// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/design.h"
#include "solver/effort.h"
#include "solver/problem.h"

#include <optional>

namespace gr::aradc::solver {

/*!
 * \brief The default algorithm, or a baseline: the same search with one freedom taken
 * away.
 *
 * The problem must have a candidate. The design is feasible whenever the effort expires.
 */
design best_design(const scaled_problem& problem,
                   effort& spent,
                   const std::optional<design>& warm,
                   std::vector<trace_point>* trace);

//! The value of that search's first start, for a tenth of its work.
double probed_value(const scaled_problem& problem, effort& spent);

} // namespace gr::aradc::solver
