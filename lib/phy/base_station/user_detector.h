// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/beam_sweep.h"

#include <optional>

namespace gr::aradc::phy {

//! What the sounder holds of one candidate.
struct candidate {
    pilot_pattern pattern;
    user_history history{};
    bool heard_before = false; //!< in the previous sounding
    bool heard = false;
    pilot_fit fit{};
    split_floats
        residual{}; //!< the sweep's rows x its pilots, less the fit if there is one
};

/*!
 * \brief Decides whether a candidate sent its sounding pilots.
 *
 * It did if its matched filter passes a threshold in all beams together or, with far less
 * energy, in the direction that it had before.
 */
class user_detector
{
public:
    //! The chance, in one sounding, that a candidate which sends nothing is heard.
    static constexpr double false_alarm = 1e-6;
    //! The same for a weak one that was heard in the sounding before.
    static constexpr double lingering = 0.02;

    //! \p pattern is any candidate's, and \p rows are the sweep's.
    user_detector(const ofdm_frame& frame, const pilot_pattern& pattern, int rows);

    /*!
     * \param who         with its whole pilots in `residual`
     * \param amplitude   of all its pilots together
     * \param noise_level the variance of the noise in the sweep's whitened rows
     */
    std::optional<pilot_peak> detect(const candidate& who,
                                     const beam_sweep& sweep,
                                     double amplitude,
                                     double noise_level,
                                     pilot_fitter& fitter) const;

private:
    double d_threshold; //!< over all rows, in unit noise
};

} // namespace gr::aradc::phy
