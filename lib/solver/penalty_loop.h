// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/ascent.h"

namespace gr::aradc::solver {

enum class sparsity {
    ky_fan,     //!< the paper's: only users beyond the best `streams` pay for their power
    smoothed_lp //!< the SA baseline: all pay, by an iteratively reweighted l2 norm
};

//! ||p||_1 - ||p||_N: the power of the users beyond the strongest \p streams.
double ky_fan_penalty(const std::vector<double>& levels, int streams);

//! What the SA baseline counts for one user's power fraction, and the derivative of that.
model::sloped smoothed_lp(double power);

//! The weight of the penalty in that round, counting from 0.
double penalty_weight(const solver_settings& settings, int round);

//! The trace's entry for \p point, at which \p rate was last evaluated.
trace_point
traced(const objective& rate, const design& point, int round, double penalised_value);

/*!
 * \brief Raises the price of power until at most `streams` of the design's users are
 * left.
 *
 * \param plan for the inner loops, whose prices this sets
 */
void run_penalty_loop(design& current,
                      ascent& inner,
                      climb_plan plan,
                      sparsity kind,
                      std::vector<trace_point>* trace);

} // namespace gr::aradc::solver
