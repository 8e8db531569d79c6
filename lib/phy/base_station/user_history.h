// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

namespace gr::aradc::phy {

//! A measurement, or a belief, with its variance.
struct estimate {
    double value = 0;
    double variance = 0;
};

//! What earlier soundings have taught of one candidate. They count for as long as they
//! agree with the latest.
class user_history
{
public:
    bool empty() const { return d_mean.size() == 0; }

    //! Adds a measurement of the phase step from one symbol to the next, and returns what
    //! all say together.
    estimate add_step(estimate measured);

    //! Adds a measurement of the dominant signature in beamspace, at any phase, and
    //! returns what all say together, at the phase of this one.
    Eigen::VectorXcd add_signature(const Eigen::VectorXcd& beams,
                                   const Eigen::VectorXd& variance);

    double step() const { return d_step.value; }

    //! As add_signature() last returned it.
    const Eigen::VectorXcd& signature() const { return d_signature; }

private:
    estimate d_step;
    Eigen::ArrayXcd d_mean;
    Eigen::ArrayXd d_variance;
    Eigen::VectorXcd d_signature;
};

} // namespace gr::aradc::phy
