// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/noise_bands.h"

#include "kernels/columnwise.h"

#include <algorithm>
#include <map>

namespace gr::aradc::phy {

using Eigen::MatrixXcd;

std::vector<std::vector<int>> group_by_noise(const split_floats& residuals,
                                             const std::vector<int>& subcarrier_of,
                                             int symbols)
{
    constexpr int most_steps = 6;
    const int subcarriers = residuals.cols() / symbols;
    kernels::plane<float> energy;
    kernels::column_energy(energy, residuals, 0, residuals.rows());
    std::vector<double> levels(subcarriers);
    for (int col = 0; col < residuals.cols(); ++col)
        levels[subcarrier_of[col]] += energy[0][col];

    // The noise may all lie in one direction, so a level has as few as `symbols` terms.
    std::vector<double> sorted = levels;
    const auto third = sorted.begin() + subcarriers / 3;
    std::nth_element(sorted.begin(), third, sorted.end());
    const double loud = *third * std::pow(1 + 2.2 / std::sqrt(symbols), 2);

    std::map<int, std::vector<int>> steps;
    for (int f = 0; f < subcarriers; ++f) {
        int step = 0;
        for (double edge = loud; levels[f] > edge && step < most_steps; edge *= 4)
            ++step;
        steps[step].push_back(f);
    }
    std::vector<std::vector<int>> groups;
    groups.reserve(steps.size());
    for (auto& each : steps)
        groups.push_back(std::move(each.second));
    return groups;
}

MatrixXcd mean_scatter(const split_floats& residuals,
                       const std::vector<int>& subcarrier_of,
                       const std::vector<int>& subcarriers)
{
    std::vector<int> columns;
    for (int col = 0; col < residuals.cols(); ++col)
        if (std::binary_search(
                subcarriers.begin(), subcarriers.end(), subcarrier_of[col]))
            columns.push_back(col);
    split_floats own(residuals.rows(), int(columns.size()));
    for (int row = 0; row < own.rows(); ++row)
        for (int col = 0; col < own.cols(); ++col) {
            own.re[row][col] = residuals.re[row][columns[col]];
            own.im[row][col] = residuals.im[row][columns[col]];
        }
    return scatter_matrix(own) / own.cols();
}

MatrixXcd shrunk(MatrixXcd covariance, double samples)
{
    const Eigen::VectorXd powers = covariance.diagonal().real();
    const double by_chance = (std::pow(powers.sum(), 2) - powers.squaredNorm()) / samples;
    const double seen = covariance.squaredNorm() - powers.squaredNorm();
    const double kept = seen > by_chance ? 1 - by_chance / seen : 0;
    covariance *= kept;
    // The floor is for a chain that gives nothing.
    covariance.diagonal() = (powers.array() + 1e-3).cast<std::complex<double>>();
    return covariance * (1 + 2 * kept * double(powers.size() - 1) / samples);
}

} // namespace gr::aradc::phy
