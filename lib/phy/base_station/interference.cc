// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/interference.h"

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;

/*!
 * The parts' signals c have the prior CN(0, I), and the quiet symbol sees G c in unit
 * noise, with the sample covariance C. With P = (I + G^H G)^-1 their posterior second
 * moment is P + (P G^H) C (P G^H)^H. Their powers are known, so it is scaled to those.
 */
MatrixXcd correlation_of(const MatrixXcd& columns, const resource_grid& slot)
{
    const MatrixXcd identity = MatrixXcd::Identity(columns.cols(), columns.cols());
    const whitening white(
        slot.chains.noise(slot.noise.power, slot.noise.covariance.diagonal().real()));
    const MatrixXcd seen =
        product(white.forward, adjoint_product(slot.chains.combiner, columns));
    const MatrixXcd posterior = solve(identity + adjoint_product(seen, seen), identity);
    const MatrixXcd filter = product(product(posterior, seen.adjoint()), white.forward);
    const MatrixXcd moment = posterior + transformed(filter, slot.noise.covariance);
    const Eigen::VectorXd scale = moment.diagonal().real().cwiseSqrt().cwiseInverse();
    return scale.allFinite() ? MatrixXcd(scale.asDiagonal() * moment * scale.asDiagonal())
                             : identity;
}

} // namespace

MatrixXcd interference_at_antennas(const std::vector<interference_part>& parts,
                                   const beam_sweep& sweep,
                                   const resource_grid& slot)
{
    if (parts.empty())
        return {};
    MatrixXcd columns(slot.frame.antennas(), parts.size());
    double measured = 0;
    for (std::size_t i = 0; i < parts.size(); ++i) {
        columns.col(Eigen::Index(i)) = sweep.contribution(parts[i].set, parts[i].outputs);
        measured += parts[i].outputs.squaredNorm();
    }
    columns = sweep.to_antennas(columns);
    const MatrixXcd covariance = transformed(columns, correlation_of(columns, slot));

    // Parts from overlapping beams add up to too little where they count as independent.
    double explained = 0;
    for (const beam_set& set : sweep.sets())
        explained += product(covariance, set.chains.combiner)
                         .cwiseProduct(set.chains.combiner.conjugate())
                         .sum()
                         .real();
    if (!(explained > 0))
        return {};
    return (covariance + covariance.adjoint()) * (measured / explained / 2);
}

} // namespace gr::aradc::phy
