// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/design.h"
#include "solver/effort.h"
#include "solver/problem.h"

#include <optional>

namespace gr::aradc::solver {

//! The x in [0, 1] that maximises 2 a x - b x^2 - tau (x^2 - power)^2.
double best_amplitude(double a, double b, double tau, double power);

//! The algorithm that makes the same choices with the quasi-Newton inner solver.
algorithm_kind namesake(algorithm_kind algorithm);

inline bool is_plain(algorithm_kind algorithm)
{
    return namesake(algorithm) != algorithm;
}

/*!
 * \brief The paper's Algorithm 1 or one of its baselines, block by block. The phases that
 * it returns are continuous.
 *
 * \param warm if given, the phases and bits to start from
 */
design plain_design(const scaled_problem& problem,
                    effort& spent,
                    const std::optional<design>& warm,
                    std::vector<trace_point>* trace);

} // namespace gr::aradc::solver
