// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/pilot_block.h"

namespace gr::aradc::phy {

/*!
 * \brief One scheduled user's channel into the chains that are on.
 *
 * On the subcarrier f of the slot's symbol n it is spatial * (mean.col(f) + (n - middle)
 * * slope.col(f)) * exp(i phases[n]).
 */
struct user_channel {
    Eigen::MatrixXcd spatial; //!< chains x rank
    Eigen::MatrixXcd mean;    //!< rank x subcarriers
    Eigen::MatrixXcd slope;
    std::vector<float> phases;
    double gain_error = 0;     //!< the variance of the error in its own complex gain
    double carrier_offset = 0; //!< in subcarrier spacings
    double arrival = 0;        //!< of its paths' centre against the slot, in samples
};

//! Subcarriers that share one noise.
struct noise_band {
    std::vector<int> subcarriers;
    //! Of all that is no user's signal: noise, distortion, interference, leakage between
    //! subcarriers, and what the errors of the channel's estimate add.
    Eigen::MatrixXcd covariance;
};

struct slot_channel {
    std::vector<user_channel> users;
    double middle = 0;             //!< of the pilots, in symbols from the slot's first
    std::vector<noise_band> noise; //!< each subcarrier is in one
    bool detected = false;         //!< whether some user's pilots are there beyond doubt

    //! Of each chain, over all subcarriers.
    Eigen::VectorXd noise_power() const;
};

//! Finds the scheduled users' channels and the noise, from one slot alone.
class estimator
{
public:
    virtual ~estimator() = default;

    //! The slot must have users, and a chain that is on. \p power is its body_power().
    virtual slot_channel estimate(const resource_grid& slot,
                                  const Eigen::VectorXd& power) = 0;
};

//! Fits a few paths to each user's pilots.
class channel_estimator : public estimator
{
public:
    channel_estimator(const ofdm_frame& frame, workers& team);

    slot_channel estimate(const resource_grid& slot,
                          const Eigen::VectorXd& power) override;

private:
    //! What fit_user() leaves of each.
    struct fitted_user {
        pilot_peak peak;
        pilot_fit fit;
        Eigen::ArrayXd wander; //!< of the phase at each pilot symbol, beyond the fit
        double wander_error = 0;
        split_floats residual;
    };

    void fit_user(int stream, int spacing, workspace& own);
    user_channel describe(int stream,
                          const resource_grid& slot,
                          const std::vector<int>& positions) const;

    workers& d_team;
    delay_grid d_delays;
    pilot_grids d_grids;
    std::vector<pilot_pattern> d_patterns; //!< for the latest number of users
    pilot_block d_pilots;
    std::vector<fitted_user> d_users;
};

} // namespace gr::aradc::phy
