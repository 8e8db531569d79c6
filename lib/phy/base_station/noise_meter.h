// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/resource_grid.h"

#include <optional>

namespace gr::aradc::phy {

/*!
 * \brief Measures one slot's noise, and parts it from interference.
 *
 * The quiet symbol shows the noise, but it lies at the slot's start, where transients and
 * blanking hit. So a jump in it waits for the slot's body to bear it out.
 */
class noise_meter
{
public:
    /*!
     * \brief Measures the quiet symbol. Some chain must be on.
     *
     * \param kept    the noise power of the last slot under lock
     * \param in_lock whether that still counts
     * \param intact  false if some of the slot's first samples may have been blanked
     */
    void read_head(const resource_grid& slot, double kept, bool in_lock, bool intact);

    /*!
     * \brief Holds the estimate against the body. Returns whether that changed it.
     *
     * \param power       of each chain there
     * \param unexplained the part of it that is no user's signal
     */
    bool read_body(const chain_set& chains,
                   const Eigen::VectorXd& power,
                   const Eigen::VectorXd& unexplained);

    const noise_estimate& estimate() const { return d_estimate; }

private:
    noise_estimate d_estimate;
    std::optional<noise_estimate> d_rise; //!< what the quiet symbol showed, if far more
};

} // namespace gr::aradc::phy
