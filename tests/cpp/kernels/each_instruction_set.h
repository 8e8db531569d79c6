// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/instruction_set.h"

#include <boost/test/unit_test.hpp>

#include <complex>
#include <cstring>
#include <random>
#include <vector>

namespace gr::aradc::test {

using samples = std::vector<std::complex<float>>;

//! Runs \p check once on each instruction set that this processor has.
template <typename Check>
void on_each_instruction_set(const Check& check)
{
    const std::vector<std::string> names = kernels::instruction_sets();
    for (const std::string& name : names) {
        kernels::use_instruction_set(name);
        BOOST_REQUIRE_EQUAL(kernels::instruction_set(), name);
        BOOST_TEST_CONTEXT("on " << name) { check(); }
    }
    kernels::use_instruction_set(names.front());
}

//! Gaussian rails, drawn by the standard library and so by none of the kernels.
inline samples random_samples(std::size_t count, unsigned seed, float sigma = 1)
{
    std::mt19937 engine(seed);
    std::normal_distribution<float> rail(0, sigma);
    samples values(count);
    for (auto& value : values)
        value = { rail(engine), rail(engine) };
    return values;
}

//! Calls piece(first, count) for pieces of 1 to \p longest that add up to \p total.
template <typename Piece>
void in_random_pieces(int total, int longest, const Piece& piece)
{
    std::mt19937 engine(total);
    for (int first = 0; first < total;) {
        const int count = std::min(total - first, 1 + int(engine() % longest));
        piece(first, count);
        first += count;
    }
}

inline bool same_bits(const samples& a, const samples& b)
{
    return a.size() == b.size() && std::memcmp(static_cast<const void*>(a.data()),
                                               b.data(),
                                               a.size() * sizeof a[0]) == 0;
}

} // namespace gr::aradc::test
