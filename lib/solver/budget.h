// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>

#include <vector>

namespace gr::aradc::solver {

//! The value of a setting that holds one for all, or one each.
template <typename T>
T value_for(const std::vector<T>& setting, int index)
{
    return setting[setting.size() == 1 ? 0 : index];
}

//! The chain's max_bits, or the deepest depth of the data sheet if that is less.
int deepest_bits(const solver_settings& settings, int chain);

//! The setting that limits the bits.
const char* budget_name(const solver_settings& settings);

//! The limits on the chains' bits: a range for each, and a total in bits or in watts.
class bit_budget
{
public:
    //! For a receiver whose \p active chains are on. It knows them by their position
    //! there.
    bit_budget(const solver_settings& settings,
               int antennas,
               const std::vector<int>& active);

    int chains() const { return int(d_least.size()); }
    const std::vector<double>& least() const { return d_least; }
    int least(int chain) const { return int(d_least[chain]); }
    int most(int chain) const { return int(d_most[chain]); }

    //! The largest of most().
    int deepest() const;

    //! What a chain of that depth takes from the total, and the derivative of that.
    double cost(double bits) const;
    double cost_slope(double bits) const;

    //! What \p bits leave of the total; negative if they do not fit.
    double spare(const std::vector<double>& bits) const;

    //! The depths that fit and are nearest to \p bits.
    std::vector<double> project(const std::vector<double>& bits) const;

    //! The paper's rounding: up for the largest fractions, as far as the total allows.
    std::vector<double> round(const std::vector<double>& bits) const;

    //! The deepest whole depth that all chains can share, each within its own range.
    std::vector<double> uniform() const;

private:
    //! Where d - bits + price cost'(d) is 0, within the chain's range.
    double depth_at_price(int chain, double bits, double price) const;

    std::vector<double> d_least;
    std::vector<double> d_most;
    bool d_in_watts;
    std::vector<double>
        d_sheet; //!< the costs of the depths 1, 2..., if they are not 2^bits
    double d_total;
};

} // namespace gr::aradc::solver
