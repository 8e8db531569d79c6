// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/path_selection.h"

#include "kernels/columnwise.h"
#include "phy/base_station/thresholds.h"

#include <numeric>

namespace gr::aradc::phy {
namespace {

// The chance that noise adds a path. One too many costs little, but costs more outside
// the first path's direction.
constexpr double chance_along = 0.2;
constexpr double chance_across = 0.05;
// Keeps nearly equal shapes within single precision.
constexpr double least_ridge = 4e-6;
// On few pilots a changing path may look like a steady one elsewhere, which is likelier.
constexpr double changing_preference = 0.7;

} // namespace

double energy_of(const split_floats& values)
{
    kernels::plane<float> columns;
    kernels::column_energy(columns, values, 0, values.rows());
    return std::accumulate(columns[0], columns[0] + columns.cols(), 0.0);
}

selected_paths path_selector::select(const split_floats& seen,
                                     split_floats& matched,
                                     const pilot_pattern& pattern,
                                     int first)
{
    const int rows = seen.rows();
    const int taps = pattern.delays().taps();
    if (d_beam.rows == 0 || d_rest.rows != rows - 1) {
        d_beam = { 1, energy_threshold(1, chance_along / taps) };
        d_rest = { rows - 1,
                   rows > 1 ? energy_threshold(rows - 1, chance_across / taps) : 0 };
    }

    Eigen::VectorXcd strongest(rows);
    for (int row = 0; row < rows; ++row)
        strongest(row) = matched(row, first);
    const split_floats beam = to_split(strongest.normalized());
    kernels::multiply(d_along, beam, seen, kernels::left_as::adjoint);
    d_beam.energy = energy_of(d_along);
    d_rest.energy = energy_of(seen) - d_beam.energy;
    kernels::multiply(d_along, beam, matched, kernels::left_as::adjoint);

    // No path is expected to be stronger than the first, and the ridge says so.
    d_ridge = float(std::max(least_ridge, 1 / (strongest.squaredNorm() + 100)));
    const int most = std::clamp(pattern.size() - 2, 1, taps);
    d_basis.resize(taps, pattern.shapes());
    d_norm.assign(pattern.shapes(), 1 + d_ridge);
    d_shapes.clear();
    d_gains.clear();
    for (int shape = first; shape >= 0;
         shape = int(d_shapes.size()) < most ? next(pattern) : -1)
        take(shape, matched, pattern);

    const int count = int(d_shapes.size());
    selected_paths paths{
        d_shapes,
        Eigen::MatrixXcf::Map(d_gains.data(), rows, count).cast<std::complex<double>>(),
        Eigen::MatrixXcd::Zero(count, count)
    };
    for (int i = 0; i < count; ++i)
        for (int j = 0; j <= i; ++j)
            paths.factor(i, j) = std::conj(d_basis(j, d_shapes[i]));
    return paths;
}

// One step of a Cholesky factorisation of the shapes' Gram matrix, with this pivot.
void path_selector::take(int shape, split_floats& matched, const pilot_pattern& pattern)
{
    const int index = int(d_shapes.size());
    d_weights.resize(index);
    for (int i = 0; i < index; ++i)
        d_weights[i] = std::conj(d_basis(i, shape));
    pattern.overlaps(shape, d_basis, index);
    const float norm = std::sqrt(d_norm[shape]);
    kernels::subtract_rows_above(d_basis, index, d_weights.data(), 1 / norm);
    d_basis.set(index, shape, norm);
    for (int other = 0; other < pattern.shapes(); ++other)
        d_norm[other] =
            std::max(d_ridge, d_norm[other] - std::norm(d_basis(index, other)));
    d_norm[shape] = std::numeric_limits<float>::infinity();
    d_shapes.push_back(shape);

    const std::complex<float> along = d_along(0, shape) / norm;
    d_beam.energy -= std::norm(along);
    d_rest.energy += std::norm(along);
    for (int row = 0; row < matched.rows(); ++row) {
        d_gains.push_back(matched(row, shape) / norm);
        d_rest.energy -= std::norm(d_gains.back());
    }
    kernels::subtract_outer(d_along, &along, d_basis, index, d_along_energy);
    kernels::subtract_outer(matched,
                            &d_gains[std::size_t(index) * matched.rows()],
                            d_basis,
                            index,
                            d_total_energy);
}

//! The shape that passes its thresholds by most, or -1.
int path_selector::next(const pilot_pattern& pattern) const
{
    const auto along = [&](int shape) {
        return d_along_energy[0][shape] / d_norm[shape];
    };
    const auto across = [&](int shape) {
        return (d_total_energy[0][shape] - d_along_energy[0][shape]) / d_norm[shape];
    };
    float most_along = 0;
    float most_across = 0;
    for (int shape = 0; shape < pattern.shapes(); ++shape) {
        most_along = std::max(most_along, along(shape));
        most_across = std::max(most_across, across(shape));
    }
    // What even the best shape would leave is noise, if that is more than expected.
    const double freedom = pattern.size() - double(d_shapes.size()) - 1;
    const auto threshold = [freedom](const part& of, float best) {
        return of.rows == 0 ? std::numeric_limits<double>::infinity()
                            : of.threshold *
                                  std::max(1.0, (of.energy - best) / (freedom * of.rows));
    };
    const double along_threshold = threshold(d_beam, most_along);
    const double across_threshold = threshold(d_rest, most_across);
    if (!(most_along > along_threshold || most_across > across_threshold))
        return -1;

    int best = -1;
    double best_excess = 0;
    for (int shape = 0; shape < pattern.shapes(); ++shape) {
        const double excess = (std::max(0.0, along(shape) - along_threshold) +
                               std::max(0.0, across(shape) - across_threshold)) *
                              (shape < pattern.delays().taps() ? 1 : changing_preference);
        if (excess > best_excess) {
            best = shape;
            best_excess = excess;
        }
    }
    return best;
}

} // namespace gr::aradc::phy
