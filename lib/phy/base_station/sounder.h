// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/interference.h"
#include "phy/base_station/slot_data.h"

#include <optional>

namespace gr::aradc::phy {

/*!
 * \brief Finds which candidates sent their sounding pilots, and estimates their channels
 * at the antennas, through the combiner and the ADCs.
 *
 * A candidate is heard if its matched filter passes a threshold, in all beams together
 * or in the direction that it had before. The noise that sets the threshold is measured
 * on the pilots themselves, so it includes correlated distortion and interference.
 */
class sounder
{
public:
    //! The chance, in one sounding, that a candidate which sends nothing is heard.
    static constexpr double false_alarm = 1e-6;
    //! The same for a weak one that was heard in the sounding before.
    static constexpr double lingering = 0.02;

    sounder(const ofdm_frame& frame, workers& team);

    sounding sound(const received_slot& slot);

    void forget();

private:
    struct candidate {
        pilot_pattern pattern;
        user_history history{};
        bool heard_before = false;
        bool heard = false;
        pilot_fit fit{};
        split_floats residual{};
    };

    void detect_and_fit(int user, const received_slot& slot, workspace& own);
    std::optional<pilot_peak>
    detect(int user, const received_slot& slot, workspace& own) const;
    bool measure_noise(bool may_refine);
    std::vector<interference_part> interference_parts(double noise_power) const;
    double explained_share(const candidate& user) const;
    estimate measured_step(const candidate& user) const;
    sounded_user describe(const candidate& user, const received_slot& slot) const;
    double pilot_amplitude(int user, const received_slot& slot) const;
    Eigen::MatrixXcd components(int user, const received_slot& slot);

    workers& d_team;
    delay_grid d_delays;
    pilot_grid d_grid;
    beam_sweep d_sweep;
    std::vector<candidate> d_candidates;
    //! Of each set: the directions in which its noise is more than the model's, and how
    //! many times.
    std::vector<std::vector<eigenpair>> d_excess;
    double d_level = 1;     //!< of the noise in the whitened rows
    double d_threshold = 0; //!< for the matched filter over all rows, in unit noise
};

} // namespace gr::aradc::phy
