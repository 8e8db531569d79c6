// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/sounding_noise.h"

#include <algorithm>
#include <numeric>

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;

// Leakage between subcarriers and phase noise stay below this share of a signal.
constexpr double most_leakage = 0.01;

} // namespace

double energy_along(const VectorXcd& filter, const split_floats& values, int first)
{
    VectorXcd padded = VectorXcd::Zero(values.rows());
    padded.segment(first, filter.size()) = filter;
    split_floats along;
    kernels::multiply(along, to_split(padded), values, kernels::left_as::adjoint);
    return energy_of(along);
}

bool sounding_noise::measure(bool may_refine)
{
    const int rows = d_sweep.rows_per_set();
    const double count = d_sweep.sets()[0].pilots.residuals().cols();
    double freedom = count;
    for (const candidate& user : d_candidates)
        freedom -= user.heard ? user.fit.parameters() / d_sweep.rows() : 0;
    freedom = std::max(freedom, count / 4);
    const double edge = noise_edge(rows, freedom, 3) / freedom;

    bool changed = false;
    double level = 0;
    for (std::size_t index = 0; index < d_excess.size(); ++index) {
        beam_set& set = d_sweep.sets()[index];
        MatrixXcd scatter = scatter_matrix(set.pilots.residuals()) / freedom;
        level += scatter.trace().real() / d_sweep.rows();
        MatrixXcd probe = scatter;
        if (!(take_strongest(probe, edge).value > edge))
            continue;
        scatter = transformed(
            product(set.model.forward, set.pilots.coordinates().backward), scatter);
        MatrixXcd noise = MatrixXcd::Identity(rows, rows);
        d_excess[index].clear();
        for (int found = 0; found < rows; ++found) {
            const eigenpair excess = take_strongest(scatter, edge);
            if (!(excess.value > 0.9 * edge))
                break;
            noise += (excess.value - 1) * product(excess.vector, excess.vector.adjoint());
            d_excess[index].push_back(excess);
        }
        if (may_refine)
            set.pilots.whiten(set.model.refined(noise));
        changed = true;
    }
    // A level that is a little too high for the model only calls for a higher threshold.
    const bool raised = !changed && level > 1.1 * d_level;
    if (may_refine && raised)
        d_level = level;
    return may_refine && (changed || raised);
}

std::vector<interference_part>
sounding_noise::interference_parts(double noise_power) const
{
    const int rows = d_sweep.rows_per_set();
    std::vector<interference_part> parts;
    for (int index = 0; index < int(d_excess.size()); ++index) {
        const beam_set& set = d_sweep.sets()[index];
        for (const eigenpair& excess : d_excess[index]) {
            const VectorXcd on_outputs =
                adjoint_product(set.model.forward, excess.vector);
            const VectorXcd filter =
                adjoint_product(set.pilots.coordinates().backward, on_outputs);
            std::vector<double> levels;
            double signal = 0;
            for (const candidate& user : d_candidates) {
                levels.push_back(energy_along(filter, user.residual, index * rows) /
                                 user.pattern.size());
                if (user.heard)
                    signal += adjoint_product(
                                  user.fit.spatial.middleRows(index * rows, rows), filter)
                                  .squaredNorm() /
                              set.pilots.residuals().cols();
            }
            // What a fit misses lies on that user's pilots alone, and interference on
            // all.
            std::sort(levels.begin(), levels.end());
            levels.resize(levels.size() - std::min<std::size_t>(2, levels.size() / 2));
            const double level = std::accumulate(levels.begin(), levels.end(), 0.0) /
                                 double(levels.size());
            const double thermal =
                noise_power * on_outputs.dot(set.chains.thermal * on_outputs).real();
            // At worst the chains' distortions are fully correlated.
            const double distortion = std::pow(
                on_outputs.cwiseAbs().dot(set.chains.distortion(set.power).cwiseSqrt()),
                2);
            if (level > 2 * thermal + distortion + most_leakage * signal)
                parts.push_back(
                    { index,
                      set.model.backward * excess.vector * std::sqrt(excess.value - 1) });
        }
    }
    return parts;
}

} // namespace gr::aradc::phy
