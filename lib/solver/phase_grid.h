// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/ascent.h"
#include "solver/random_source.h"

namespace gr::aradc::solver {

//! Rounds each phase to the nearest step of its shifter.
void round_phases(design& target, const scaled_problem& problem);

/*!
 * \brief Brings a design's phases onto the steps of its phase shifters.
 *
 * Those nearest to a step are fixed first, and the rest make up for them before their own
 * turn comes. Further work goes into freeing some again, and into single steps.
 *
 * \param plan        for the climbs in between; its relax_bits says whether bits may move
 * \param evaluations about how many to spend
 */
void settle_phases(design& current,
                   ascent& inner,
                   climb_plan plan,
                   int evaluations,
                   random_source& random);

} // namespace gr::aradc::solver
