// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_frame.h>

#include "phy/user/clock_correction.h"

#include <map>
#include <optional>

namespace gr::aradc::mac {

/*!
 * \brief Follows one user's oscillator, and keeps the correction that undoes it.
 *
 * Measurements come some slots after the corrections that they were made under. Each has
 * those added back, so the delay cannot make the loop swing. Errors too small to matter
 * are left alone, and a user on the base station's clock is sent no correction at all.
 */
class clock_tracker
{
public:
    explicit clock_tracker(const ofdm_frame& frame);

    //! For a slot later than all before.
    phy::clock_correction next(std::uint64_t slot);

    //! The user's own offset, corrections aside, in subcarrier spacings.
    void on_carrier(double carrier_offset);

    /*!
     * \param time   in slots, and never less than before
     * \param delay  of the user's paths against the slot, in samples
     * \param offset of the slots themselves, which the framer moves
     */
    void on_timing(double time, double delay, std::int64_t offset);

    //! As those two, for a user that was far out of step.
    void on_ranging(double time, double delay, double carrier_offset);

private:
    //! The timing advance from some slot on.
    struct ramp {
        double advance = 0;
        double drift = 0; //!< in samples a slot
    };

    //! A straight line through points that fade with age. Its level may jump.
    struct line_fit {
        void add(double time, double value);
        double slope() const { return time_time > 0 ? time_value / time_time : 0; }
        bool slope_is_certain() const;

        double weight = 0, mean_time = 0, mean_value = 0; //!< since the last jump
        double points = 0, time_time = 0, time_value = 0, value_value = 0;
    };

    double advance_at(double time) const;

    int d_slot_length;
    int d_prefix;
    std::map<std::uint64_t, ramp> d_ramps{ { 0, {} } };
    double d_step = 0;                  //!< to add to the advance in the next slot
    std::uint64_t d_stepped = 0;        //!< the slot of the last step
    std::optional<double> d_last_delay; //!< since then, under d_offset
    std::int64_t d_offset = 0;
    line_fit d_delays;
    double d_drift = 0;
    double d_carrier = 0;
    int d_carrier_measurements = 0;
    bool d_corrects_carrier = false;
};

} // namespace gr::aradc::mac
