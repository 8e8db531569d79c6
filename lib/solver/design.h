// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"

#include <cstring>
#include <limits>
#include <numeric>
#include <vector>

namespace gr::aradc::solver {

inline bool are_same(const kernels::plane<float>& a, const kernels::plane<float>& b)
{
    return a.padded_size() == b.padded_size() &&
           (a.padded_size() == 0 ||
            std::memcmp(a[0], b[0], a.padded_size() * sizeof(float)) == 0);
}

//! The continuous variables: a point, a step or a gradient.
struct variables {
    kernels::plane<float> phases; //!< antennas x chains
    std::vector<double> levels;   //!< per user: ln sqrt(power fraction), so at most 0
    std::vector<double> bits;     //!< per chain

    bool operator==(const variables& other) const
    {
        return levels == other.levels && bits == other.bits &&
               are_same(phases, other.phases);
    }

    double dot(const variables& other) const
    {
        double sum = kernels::dot(phases, other.phases);
        sum = std::inner_product(levels.begin(), levels.end(), other.levels.begin(), sum);
        return std::inner_product(bits.begin(), bits.end(), other.bits.begin(), sum);
    }

    void add(double scale, const variables& step)
    {
        kernels::add_scaled(phases, scale, step.phases);
        for (std::size_t i = 0; i < levels.size(); ++i)
            levels[i] += scale * step.levels[i];
        for (std::size_t s = 0; s < bits.size(); ++s)
            bits[s] += scale * step.bits[s];
    }
};

//! An allocation in the making.
struct design : variables {
    std::vector<int> users; //!< by their rank in the problem, in any order
    std::vector<int> beams; //!< per chain, once its phases are a beam of the codebook

    //! Of Phi, once its phases are those of measured shifters or of beams with
    //! amplitudes. Empty: 1 wherever there is a shifter.
    kernels::plane<float> magnitudes;

    //! The objective in nats, as last evaluated.
    double value = -std::numeric_limits<double>::infinity();

    int user_count() const { return int(users.size()); }

    void remove_user(int stream)
    {
        users.erase(users.begin() + stream);
        levels.erase(levels.begin() + stream);
    }
};

} // namespace gr::aradc::solver
