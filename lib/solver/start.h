// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/design.h"
#include "solver/digital_array.h"
#include "solver/problem.h"
#include "solver/random_source.h"

#include <optional>

namespace gr::aradc::solver {

//! The digital array that comes nearest to what the hybrid receiver can do.
digital_array digital_proxy(const scaled_problem& problem);

/*!
 * \brief A feasible design for the array's users, with a chain or more aimed at each.
 *
 * \param bits    the depths; if empty, they go where the users' SINRs make most of them
 * \param randomness 0 for the best guess, and up to 1 for ever more random ones
 */
design aimed_design(const scaled_problem& problem,
                    const digital_array& array,
                    const std::vector<double>& bits,
                    double randomness,
                    random_source& random);

enum class chain_role {
    first,    //!< carries the user
    twin,     //!< carries it too, with a distortion of its own
    canceller //!< hears only the noise that the first lets in for want of amplitude
              //!< control
};

//! Sets a chain's phases from one of \p beams, give or take \p jitter radians each.
void aim(design& target,
         int chain,
         chain_role role,
         const split_complex<double>& beams,
         int stream,
         double jitter,
         random_source& random);

//! The role that suits a chain whose user's deepest other chain has \p deepest bits, or
//! 0.
chain_role role_beside(double bits, double deepest);

//! The level at which a user's noise is well under a distortion of that ratio.
double starting_level(const scaled_problem& problem, int user, double ratio);

//! The rs baseline's users: drawn by the seed and each one's channel, not by its number.
std::vector<int> random_users(const scaled_problem& problem);

/*!
 * \brief An earlier allocation, made to fit this problem's users and limits.
 *
 * Nothing if it is for another array, or none of its users is a candidate.
 */
std::optional<design> resumed_design(const scaled_problem& problem,
                                     const allocation& earlier);

} // namespace gr::aradc::solver
