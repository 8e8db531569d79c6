// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/outer_loop.h"

#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::aradc::mac {

namespace {

constexpr int averaged = 6; //!< measurements
constexpr double outlier_db = 6;
constexpr double step_db = 0.4;
constexpr double first_backoff_db = 0.5;

// At either end of the table of rates the back-off has no effect, and would wind up.
constexpr double least_backoff_db = -1;
constexpr double most_backoff_db = 8;

} // namespace

outer_loop::outer_loop(const mac_settings& settings)
    : d_target_bler(in_range("target_bler", settings.target_bler, 1e-4, 0.5)),
      d_backoff_db(settings.code == code_kind::none ? 0 : first_backoff_db)
{
}

double outer_loop::sinr_db(double predicted_db) const
{
    return corrected_db(predicted_db) - d_backoff_db;
}

// A shortfall may be a loss of so many decibels, or a floor such as phase noise, which a
// better prediction does not lift. Whichever promises less is assumed.
double outer_loop::corrected_db(double predicted_db) const
{
    const auto noise = [](double sinr_db) { return std::pow(10, -sinr_db / 10); };
    const double floor = noise(d_predicted_db + d_error_db) - noise(d_predicted_db);
    if (floor <= 0 || predicted_db <= d_predicted_db)
        return predicted_db + d_error_db;
    return -10 * std::log10(noise(predicted_db) + floor);
}

// One outlier is most often a slot that the user missed, or a burst of interference. Two
// in a row are a new channel, of which the old mean says nothing.
void outer_loop::on_measurement(double predicted_db, double measured_db)
{
    const bool is_outlier =
        std::abs(measured_db - corrected_db(predicted_db)) > outlier_db;
    if (is_outlier && !std::exchange(d_was_outlier, true))
        return;
    d_was_outlier = false;
    d_measurements = is_outlier ? 1 : std::min(d_measurements + 1, averaged);
    d_error_db += (measured_db - predicted_db - d_error_db) / d_measurements;
    d_predicted_db += (predicted_db - d_predicted_db) / d_measurements;
}

void outer_loop::on_block(bool decoded)
{
    if (d_was_outlier)
        return;
    // A large back-off falls faster. It is either out of date, or it is there because the
    // SINR varies widely, and then more errors cost less than it does.
    const double fall_db =
        step_db * d_target_bler / (1 - d_target_bler) * std::max(1.0, d_backoff_db);
    d_backoff_db += decoded ? -fall_db : step_db;
    d_backoff_db = std::clamp(d_backoff_db, least_backoff_db, most_backoff_db);
}

} // namespace gr::aradc::mac
