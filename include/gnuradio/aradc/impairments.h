// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

namespace gr::aradc {

/*!
 * \brief The faults of real radios, and how the channel is sampled. All are off by
 * default.
 *
 * A vector of the users' holds one value for all candidates, or one each. Powers are at
 * each antenna.
 */
struct impairment_settings {
    double sample_rate = 1e7; //!< turns the times and frequencies below into samples

    /*!
     * RMS, for the channel model: each of a user's clusters gets a delay of its own. A
     * given matrix has no clusters, so its echoes all come from the same directions.
     */
    double delay_spread_ns = 0;
    //! The delay of a user's first path, in whole samples.
    std::vector<int> delay_samples{ 0 };
    //! The frequency error of a user's transmitter.
    std::vector<double> carrier_offset_hz{ 0 };

    double antenna_gain_db = 0;   //!< standard deviation of each antenna's gain
    double antenna_phase_deg = 0; //!< its phase is uniform within plus and minus this
    double antenna_drift_deg_per_s =
        0; //!< standard deviation of that phase's steady drift

    //! If positive, moving users also move within a slot, after every so many samples.
    int update_samples = 0;

    //! A user's further delay, which may be a fraction of a sample.
    std::vector<double> delay_ns{ 0 };
    //! The error of a user's sample clock; positive is fast.
    std::vector<double> clock_ppm{ 0 };

    //! RMS phase noise of the oscillator that the receivers share.
    double phase_noise_deg = 0;
    //! That oscillator's PLL bandwidth; 0 for white phase noise.
    double phase_noise_bandwidth_hz = 0;
    //! The level of each receiver's IQ image against the signal.
    std::optional<double> iq_image_db{};
    std::optional<double> dc_dbm{}; //!< the power of each receiver's DC offset
    std::vector<double> spur_hz{};  //!< tones that leak into every receiver
    //! The power of those tones: one for all, or one each.
    std::vector<double> spur_dbm{};

    //! The power of a continuous white interferer at each antenna.
    std::optional<double> interferer_dbm{};
    double interferer_azimuth_deg = 0;   //!< its azimuth from broadside
    double interferer_elevation_deg = 0; //!< its elevation above the horizon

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
        visit("delay_ns", delay_ns);
        visit("clock_ppm", clock_ppm);
        visit("phase_noise_deg", phase_noise_deg);
        visit("phase_noise_bandwidth_hz", phase_noise_bandwidth_hz);
        visit("iq_image_db", iq_image_db);
        visit("dc_dbm", dc_dbm);
        visit("spur_hz", spur_hz);
        visit("spur_dbm", spur_dbm);
        visit("interferer_dbm", interferer_dbm);
        visit("interferer_azimuth_deg", interferer_azimuth_deg);
        visit("interferer_elevation_deg", interferer_elevation_deg);
    }
};

} // namespace gr::aradc
