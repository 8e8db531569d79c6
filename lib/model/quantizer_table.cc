// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/quantizer_table.h"

#include <gnuradio/aradc/limits.h>

#include <boost/math/special_functions/erf.hpp>
#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <array>
#include <mutex>

namespace gr::aradc::model {

namespace {

// The quantizers are symmetric, so all that follows works on their positive levels.

double density(double x)
{
    return std::exp(-x * x / 2) * boost::math::double_constants::one_div_root_two_pi;
}

double tail(double x) { return std::erfc(x / std::sqrt(2.0)) / 2; }

//! The inputs that are nearest to one level.
struct cell {
    double low, high;
    double mass;   //!< their probability
    double moment; //!< the integral of x over them
};

cell cell_of(const std::vector<double>& levels, std::size_t i)
{
    constexpr double beyond_all_mass = 30;
    const double low = i > 0 ? (levels[i - 1] + levels[i]) / 2 : 0;
    const double high =
        i + 1 < levels.size() ? (levels[i] + levels[i + 1]) / 2 : beyond_all_mass;
    return { low, high, tail(low) - tail(high), density(low) - density(high) };
}

/*!
 * One step of Newton's method on "each level is the centroid of its cell". A centroid
 * moves with its own level and the two beside it, so the system is tridiagonal.
 * Returns the largest move.
 */
double newton_step(std::vector<double>& levels)
{
    const std::size_t count = levels.size();
    std::vector<double> upper(count + 1), move(count + 1);
    for (std::size_t i = 0; i < count; ++i) {
        const cell c = cell_of(levels, i);
        const double centroid = c.moment / c.mass;
        const double below = i > 0 ? density(c.low) * (centroid - c.low) / c.mass / 2 : 0;
        const double above = density(c.high) * (c.high - centroid) / c.mass / 2;
        const double pivot = 1 - below - above - below * upper[i];
        upper[i + 1] = above / pivot;
        move[i + 1] = (centroid - levels[i] + below * move[i]) / pivot;
    }
    double largest = 0;
    for (std::size_t i = count; i > 0; --i) {
        if (i < count)
            move[i] += upper[i] * move[i + 1];
        levels[i - 1] += move[i];
        largest = std::max(largest, std::abs(move[i]));
    }
    return largest;
}

std::vector<double> lloyd_max_levels(int count)
{
    // At high resolution the levels are the quantiles of a Gaussian of variance 3.
    std::vector<double> levels(count);
    for (int i = 0; i < count; ++i)
        levels[i] = std::sqrt(6.0) * boost::math::erf_inv((i + 0.5) / count);
    // Convergence is quadratic: a step this small leaves only rounding error.
    constexpr int most_steps = 100;
    for (int step = 0; step < most_steps; ++step)
        if (newton_step(levels) <= 1e-7)
            return levels;
    throw std::runtime_error("the Lloyd-Max levels did not converge");
}

std::vector<double> uniform_levels(int count)
{
    std::vector<double> levels(count);
    // At the best full scale, the error is uncorrelated with the output.
    const auto correlation = [&](double full_scale) {
        for (int i = 0; i < count; ++i)
            levels[i] = full_scale * (i + 0.5) / count;
        double sum = 0;
        for (int i = 0; i < count; ++i) {
            const cell c = cell_of(levels, i);
            sum += levels[i] * (c.moment - levels[i] * c.mass);
        }
        return sum;
    };
    std::uintmax_t evaluations = 100;
    const auto bracket =
        boost::math::tools::toms748_solve(correlation,
                                          1.0,
                                          6.0,
                                          boost::math::tools::eps_tolerance<double>(40),
                                          evaluations);
    correlation(bracket.first);
    return levels;
}

quantizer_table mirrored(const std::vector<double>& positive)
{
    quantizer_table table{ {}, {}, 1 };
    for (std::size_t i = 0; i < positive.size(); ++i) {
        const cell c = cell_of(positive, i);
        table.distortion -= 2 * positive[i] * (2 * c.moment - positive[i] * c.mass);
        table.levels.push_back(-positive[positive.size() - 1 - i]);
    }
    table.levels.insert(table.levels.end(), positive.begin(), positive.end());
    for (std::size_t i = 1; i < table.levels.size(); ++i)
        table.thresholds.push_back((table.levels[i - 1] + table.levels[i]) / 2);
    return table;
}

} // namespace

const quantizer_table& table_of(quantizer_kind kind, int bits)
{
    struct entry {
        std::once_flag made;
        quantizer_table table;
    };
    static std::array<std::array<entry, max_adc_bits>, 2> entries;

    if (bits < 1 || bits > max_adc_bits)
        in_range("bits", bits, 1, max_adc_bits);
    const bool uniform = kind == quantizer_kind::uniform;
    entry& found = entries[uniform][bits - 1];
    std::call_once(found.made, [&] {
        const int count = 1 << (bits - 1);
        found.table = mirrored(uniform ? uniform_levels(count) : lloyd_max_levels(count));
    });
    return found.table;
}

} // namespace gr::aradc::model
