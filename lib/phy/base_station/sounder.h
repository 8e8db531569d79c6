// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/slot_result.h"
#include "phy/base_station/user_detector.h"

namespace gr::aradc::phy {

/*!
 * \brief Finds which candidates sent their sounding pilots, and estimates their channels
 * at the antennas, through the combiner and the ADCs.
 */
class sounder
{
public:
    sounder(const ofdm_frame& frame, workers& team);

    sounding sound(const resource_grid& slot);

    void forget();

private:
    void detect_and_fit(int user,
                        const resource_grid& slot,
                        double noise_level,
                        workspace& own);
    double explained_share(const candidate& user) const;
    estimate measured_step(const candidate& user) const;
    sounded_user describe(const candidate& user, const resource_grid& slot) const;
    double pilot_amplitude(int user, const resource_grid& slot) const;
    Eigen::MatrixXcd components(int user, const resource_grid& slot);

    workers& d_team;
    delay_grid d_delays;
    pilot_grid d_grid;
    beam_sweep d_sweep;
    user_detector d_detector;
    std::vector<candidate> d_candidates;
    int d_frequencies = model::least_frequencies; //!< of the response
};

} // namespace gr::aradc::phy
