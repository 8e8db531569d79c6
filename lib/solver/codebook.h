// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/ascent.h"
#include "solver/random_source.h"

namespace gr::aradc::solver {

//! The phase that a beam of the settings' codebook gives an antenna, in [0, 2 pi).
double beam_phase(const solver_settings& settings, int beam, int antenna);

/*!
 * \brief Gives each chain one beam of the codebook, and fits the rest of the design to
 * them.
 *
 * From the beams nearest to the phases of each start, it tries the others one chain at a
 * time, and climbs on powers and bits. It then restarts with chains aimed afresh.
 *
 * \param plan        for the climbs; its relax_bits says whether bits may move
 * \param picks_users whether restarts may change the users
 */
design settle_beams(const std::vector<design>& starts,
                    ascent& inner,
                    const climb_plan& plan,
                    bool picks_users,
                    random_source& random);

} // namespace gr::aradc::solver
