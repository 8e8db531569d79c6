// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::aradc {

/*!
 * \brief The faults of real radios, and how the channel is sampled. All are off by
 * default.
 *
 * A vector holds one value for all candidates, or one each.
 */
struct impairment_settings {
    double sample_rate = 1e7; //!< turns the times and frequencies below into samples

    /*!
     * RMS, for the channel model: each of a user's clusters gets a delay of its own. A
     * given matrix has no clusters, so its echoes all come from the same directions.
     */
    double delay_spread_ns = 0;
    std::vector<int> delay_samples{ 0 };        //!< of a user's first path
    std::vector<double> carrier_offset_hz{ 0 }; //!< of a user's transmitter

    double antenna_gain_db = 0;   //!< standard deviation of each antenna's gain
    double antenna_phase_deg = 0; //!< its phase is uniform within plus and minus this
    double antenna_drift_deg_per_s =
        0; //!< standard deviation of that phase's steady drift

    //! If positive, moving users also move within a slot, after every so many samples.
    int update_samples = 0;

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("sample_rate", sample_rate);
        visit("delay_spread_ns", delay_spread_ns);
        visit("delay_samples", delay_samples);
        visit("carrier_offset_hz", carrier_offset_hz);
        visit("antenna_gain_db", antenna_gain_db);
        visit("antenna_phase_deg", antenna_phase_deg);
        visit("antenna_drift_deg_per_s", antenna_drift_deg_per_s);
        visit("update_samples", update_samples);
    }
};

} // namespace gr::aradc
