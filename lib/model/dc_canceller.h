// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/moments.h"

#include <map>

namespace gr::aradc::model {

/*!
 * \brief Finds each chain's DC offset in the blocks of a stream, for the ADCs to take
 * away.
 *
 * A block's own mean would do harm: that of N samples holds 1/N of the signal's power. So
 * an estimate stands until a block's mean disagrees with it by more than chance, and the
 * blocks that agree refine it, each by its own precision. It starts as a certain zero, so
 * a stream without DC passes untouched.
 *
 * DC that enters before the phase shifters changes with their phases, so each set of
 * phases has an estimate of its own.
 */
class dc_canceller
{
public:
    explicit dc_canceller(int chains);

    //! The blocks that follow have these phases; none stands for the allocation's.
    void select(const std::vector<double>& phases);

    //! The allocation's phases have changed.
    void forget_allocation();

    //! Takes in the next block, and returns each chain's offset in it.
    const std::vector<std::complex<float>>& update(const moments& block);

private:
    struct estimate {
        std::complex<double> offset;
        double variance = 0;

        void update(std::complex<double> mean, double power, int count);
    };

    const int d_chains;
    std::map<std::size_t, std::vector<estimate>> d_estimates; //!< by a hash of the phases
    std::size_t d_selected = 0;
    std::vector<std::complex<float>> d_offsets;
};

} // namespace gr::aradc::model
