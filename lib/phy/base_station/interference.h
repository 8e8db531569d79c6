// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/beam_sweep.h"

namespace gr::aradc::phy {

//! One direction from which one beam set heard interference.
struct interference_part {
    int set;
    Eigen::VectorXcd outputs; //!< at the ADCs, with the interference's RMS
};

/*!
 * \brief The covariance of the interference at the antennas; empty without \p parts.
 *
 * The beam sets listen one after another, so they do not show how their parts are
 * correlated. The quiet symbol does, as far as the allocation's beams see the parts.
 * What it leaves open is taken to be independent, so that beams which null the result
 * null the interference, whatever the truth.
 */
Eigen::MatrixXcd interference_at_antennas(const std::vector<interference_part>& parts,
                                          const beam_sweep& sweep,
                                          const resource_grid& slot);

} // namespace gr::aradc::phy
