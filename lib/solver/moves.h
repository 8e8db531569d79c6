// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The jumps that no gradient makes. Each changes a design at which `rate` was last
// evaluated, keeps it feasible, and leaves it to the caller to find out whether it
// helped.

#include "solver/digital_array.h"
#include "solver/objective.h"
#include "solver/random_source.h"

#include <optional>

namespace gr::aradc::solver {

//! Hands the chains of users who are not among the array's to those who are new in it.
void regroup(design& target,
             const objective& rate,
             const digital_array& array,
             random_source& random);

/*!
 * Takes a bit from one chain and gives it to another, or spends what the budget has left.
 *
 * \param randomness 0 for the move that promises most, and up to 1 for less likely ones
 * \returns the gain that is sure with the filters as they are; nothing if no move fits
 */
std::optional<double>
move_bit(design& target, const objective& rate, double randomness, random_source& random);

//! Aims one of the less useful chains afresh, at any of the array's users.
void reassign_chain(design& target,
                    const objective& rate,
                    const digital_array& array,
                    random_source& random);

//! Removes those whom power control is silencing. Returns whether there were any.
bool drop_silenced(design& target, const objective& rate);

} // namespace gr::aradc::solver
