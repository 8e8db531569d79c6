// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/base_station/rate_adaptation.h"

namespace gr::aradc::mac {

/*!
 * \brief The prediction, plus its mean error as measured, less a back-off that block
 * errors steer.
 *
 * Each failed block raises the back-off by a step, and each decoded one lowers it by so
 * much that the two balance at `target_bler`, or above it where the back-off exceeds 1
 * dB.
 */
class outer_loop : public rate_adaptation
{
public:
    explicit outer_loop(const mac_settings& settings);

    double sinr_db(double predicted_db) const override;
    void on_measurement(double predicted_db, double measured_db) override;
    void on_block(bool decoded) override;

private:
    double corrected_db(double predicted_db) const;

    double d_target_bler;
    double d_backoff_db;
    double d_predicted_db = 0; //!< mean
    double d_error_db = 0;     //!< mean, of measured less predicted
    int d_measurements = 0;
    bool d_was_outlier = false; //!< of the latest measurement
};

} // namespace gr::aradc::mac
