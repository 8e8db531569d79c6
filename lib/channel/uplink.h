// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/antenna_errors.h"
#include "channel/channel_sequence.h"
#include "channel/delay_line.h"
#include "channel/interferer.h"
#include "channel/propagation.h"
#include "channel/user_front_ends.h"

#include <gnuradio/aradc/one_or_each.h>

namespace gr::aradc::channel {

/*!
 * \brief A stream from the users to the antennas: their front ends, the paths, noise, an
 * interferer, and the antennas' errors. A stage that is off costs nothing.
 *
 * Each path is a delay and a column of one matrix, so the work goes with the paths of the
 * users that send, and not with the taps.
 */
class uplink
{
public:
    //! Throws std::invalid_argument for a setting out of range.
    uplink(const antenna_array& array,
           int candidates,
           int seed,
           const impairment_settings& settings);

    const antenna_errors& antennas() const { return d_antennas; }
    const interferer& interference() const { return d_interferer; }

    //! See user_front_ends.
    void allow_underflows() { d_users.allow_underflows(); }

    //! From now on, paths may have delays between samples. That adds to latency().
    void allow_fractional_paths();

    //! By how many samples the output is late, so that the interpolators can look ahead.
    int latency() const { return d_users.latency() + d_path_latency; }

    //! Takes input and makes no output: latency() samples of this undo the latency.
    void prime(const std::complex<float>* in, int count);

    //! Must come before the first samples.
    void set(const slot_channel& channel, const one_or_each& noise_power_dbm);

    //! Returns the outputs, which are fewer than \p count only where a clock is fast.
    int apply(const std::complex<float>* in, std::complex<float>* out, int count);

private:
    void set_paths(const multipath_channel& snapshot);

    const int d_antenna_count;
    const int d_candidates;
    const double d_sample_rate;
    const int d_update_samples;
    user_front_ends d_users;
    delay_line d_delays;
    propagation d_propagation;
    antenna_errors d_antennas;
    interferer d_interferer;

    std::unique_ptr<channel_model> d_moving;
    std::vector<double> d_noise_power_dbm;
    std::vector<delay_line::tap> d_taps;
    int d_path_latency = 0;
    bool d_multipath = false;
    int d_until_update = 0;
    int d_until_recheck = 0;
};

} // namespace gr::aradc::channel
