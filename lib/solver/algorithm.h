// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/design.h"
#include "solver/effort.h"
#include "solver/problem.h"

#include <optional>

namespace gr::aradc::solver {

//! What the settings' algorithm finds, with its value. The problem must have a candidate.
design run_algorithm(const scaled_problem& problem,
                     effort& spent,
                     const std::optional<design>& warm,
                     std::vector<trace_point>* trace);

} // namespace gr::aradc::solver
