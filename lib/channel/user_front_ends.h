// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/impairments.h>

#include "channel/lane_rotator.h"
#include "model/resampler.h"

namespace gr::aradc::channel {

//! The faults of the users' transmitters, on a stream with a lane for each: the DAC's
//! clock, then the mixer's carrier.
class user_front_ends
{
public:
    struct sent {
        const std::complex<float>* items; //!< valid until the next call
        int count;
    };

    //! Throws std::invalid_argument for a setting out of range.
    user_front_ends(int users, const impairment_settings& settings);

    //! How late a user sends, in samples. The caller adds it to the paths' delays.
    double delay(int user) const { return d_delays[user]; }
    bool has_fractional_delays() const;

    //! The input that send() takes before its first output.
    int latency() const { return d_clocks.empty() ? 0 : model::interpolator_ahead; }

    /*!
     * Makes send() give an output for every input. A clock that has run out of input then
     * underflows, as a DAC does, and its user is underflow_samples later from there on.
     * All do so at the start.
     */
    void allow_underflows() { d_underflows = true; }
    static constexpr int underflow_samples = 1024;

    /*!
     * The fastest clock uses up the input, so there may be fewer outputs than \p count.
     * Turning a zero may give a negative zero, which later stages take for a signal;
     * \p plain_zeros prevents that.
     */
    sent send(const std::complex<float>* in, int count, bool plain_zeros);

private:
    int resample(const std::complex<float>* in, int count);

    std::vector<double> d_delays;
    std::vector<model::resampler> d_clocks; //!< empty if all are right
    bool d_underflows = false;
    lane_rotator d_carriers;
    std::vector<std::complex<float>> d_sent;
};

} // namespace gr::aradc::channel
