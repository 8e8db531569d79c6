// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/curvature.h"
#include "solver/null_steering.h"

#include <functional>

namespace gr::aradc::solver {

//! What one climb may change, and when it ends.
struct climb_plan {
    int steps = 0;
    double tolerance = 0;    //!< ends once steps gain less than this share of the value
    bool relax_bits = false; //!< whether the bits move too
    const plane<float>* movable = nullptr; //!< 1 for the phases that move; none: all
    double target = 0;                     //!< gives up once this is out of reach
    double deadline_share = 1;  //!< how much of the time allowed it may run into
    std::vector<double> prices; //!< per user, of its power fraction; may be empty
    bool may_silence = false;   //!< whether levels may fall below exact_streams' floor
    //! Called with the design and its value less the price of its powers.
    std::function<void(const design&, double)> after_step;
};

//! The inner solver: projected L-BFGS on phases, powers and bits together.
class ascent
{
public:
    explicit ascent(objective& rate) : d_rate(rate), d_nulls(rate.problem()) {}

    objective& rate() const { return d_rate; }

    /*!
     * Raises the design's value, less the price of its powers, which never falls. Leaves
     * rate() evaluated at the design.
     */
    void climb(design& current, const climb_plan& plan);

private:
    struct secant {
        variables step;
        variables change; //!< of the gradient, negated
        double product = 0;
        double share = 0;
    };

    const plane<float>& movable(const climb_plan& plan) const
    {
        return plan.movable ? *plan.movable : d_rate.problem().wired;
    }

    bool enter_nulls(design& current, const climb_plan& plan);
    void differentiate(const design& current, const climb_plan& plan);
    void fit(const design& current, const climb_plan& plan);
    void find_free(const design& current, const climb_plan& plan);
    void confine(const design& current, variables& vector) const;
    void find_direction(const design& current);
    double search_line(design& current, const climb_plan& plan, double value);
    void remember(const design& current, const climb_plan& plan);

    objective& d_rate;
    curvature d_curvature;
    null_steering d_nulls;
    bool d_in_nulls = false; //!< whether this climb keeps to them
    std::vector<double> d_level_scales;
    double d_bit_scale = 0;
    double d_scale = 1; //!< corrects the model by what the steps have met
    std::vector<bool> d_free_levels;
    std::vector<bool> d_free_bits;
    std::vector<secant> d_secants; //!< newest first
    int d_secant_count = 0;
    variables d_gradient;
    variables d_direction;
    variables d_previous;
};

} // namespace gr::aradc::solver
