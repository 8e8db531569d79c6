// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/beam_sweep.h"

#include <numeric>

namespace gr::aradc::phy {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;

beam_sweep::beam_sweep(const ofdm_frame& frame, model::shifter_states states)
    : d_states(std::move(states)),
      d_symbols(frame.settings().sounding_symbols),
      d_sets(frame.beam_sets())
{
    const int antennas = frame.antennas();
    MatrixXcd dft(antennas, antennas);
    for (int antenna = 0; antenna < antennas; ++antenna)
        for (int beam = 0; beam < antennas; ++beam)
            dft(antenna, beam) =
                std::polar(1 / std::sqrt(antennas),
                           2 * M_PI * (antenna * beam % antennas) / antennas);

    // Which chains sound is the frame's to say, and no allocation changes it.
    const std::vector<int> bits =
        frame.sounding_bits(std::vector<int>(frame.chains(), 1));
    MatrixXcd all;
    for (int set = 0; set < frame.beam_sets(); ++set) {
        d_sets[set].combiner = combiner_matrix(
            frame.sounding_phases(set), frame.settings().wiring, d_states);
        const chain_set on(d_sets[set].combiner, bits, allocation());
        d_rows_per_set = on.size();
        all.resize(antennas, rows());
        for (int i = 0; i < on.size(); ++i)
            all.col(set * on.size() + i) = d_sets[set].combiner.col(on.numbers[i]);
    }
    d_dft = linear_map(dft);
    const MatrixXcd from_beams = adjoint_product(all, dft);
    d_from_beams = linear_map(from_beams);

    // Coarse phase shifters, or a table of beams, can leave a direction unseen.
    MatrixXcd coverage = adjoint_product(from_beams, from_beams);
    coverage.diagonal().array() += 1e-3 * coverage.trace().real() / antennas;
    d_inverse = solve(coverage, from_beams.adjoint());
}

void beam_sweep::read(const resource_grid& slot, const pilot_grid& grid, workers& team)
{
    if (slot.given.shifter_states != d_states)
        *this = beam_sweep(slot.frame, slot.given.shifter_states);
    const std::vector<int> bits = slot.frame.sounding_bits(slot.given.bits);
    std::vector<int> positions(d_symbols);
    for (const frame_segment& segment : slot.frame.segments(slot.number)) {
        if (segment.kind != segment_kind::sounding)
            continue;
        beam_set& set = d_sets[segment.beam_set];
        set.chains = chain_set(set.combiner, bits, slot.given);
        set.power = slot.power(segment, set.chains);
        set.model = whitening(set.chains.noise(slot.noise.power, set.power));
        std::iota(positions.begin(),
                  positions.end(),
                  ofdm_frame::head_symbols + segment.beam_set * d_symbols);
        set.pilots.read(slot, grid, positions, set.chains, team);
        set.pilots.whiten(set.model);
    }
}

MatrixXcd beam_sweep::contribution(int set, const MatrixXcd& outputs) const
{
    return product(d_inverse.middleCols(set * d_rows_per_set, d_rows_per_set),
                   d_sets[set].chains.gains.cwiseInverse().asDiagonal() * outputs);
}

void beam_sweep::update_maps()
{
    MatrixXcd from_rows(d_inverse.rows(), rows());
    for (int set = 0; set < int(d_sets.size()); ++set)
        from_rows.middleCols(set * d_rows_per_set, d_rows_per_set) =
            contribution(set, d_sets[set].pilots.coordinates().backward);
    d_from_rows = linear_map(from_rows);
    d_variance = from_rows.rowwise().squaredNorm();
    d_variance = d_variance.cwiseMax(1e-6 * d_variance.mean());
}

MatrixXcd beam_sweep::to_beams(MatrixXcd rows, double step) const
{
    for (int set = 0; set < int(d_sets.size()); ++set)
        rows.middleRows(set * d_rows_per_set, d_rows_per_set) *= rotation(set, -step);
    return d_from_rows(rows);
}

VectorXcd beam_sweep::to_rows(const VectorXcd& beams, double step) const
{
    VectorXcd all = d_from_beams(beams);
    for (int set = 0; set < int(d_sets.size()); ++set) {
        auto own = all.segment(set * d_rows_per_set, d_rows_per_set);
        const VectorXcd outputs =
            own.cwiseProduct(d_sets[set].chains.gains) * rotation(set, step);
        own = d_sets[set].pilots.coordinates().forward * outputs;
    }
    return all;
}

// The most probable step: the energy that the antennas can explain, less the prior's
// cost.
double beam_sweep::consistent_step(const VectorXcd& rows, estimate step) const
{
    constexpr int points = 32; // to either side, in each of two ever finer searches
    const int sets = int(d_sets.size());
    if (rows.size() < 2 * d_inverse.rows() || !(step.variance > 0))
        return step.value;
    const auto cost = [&](double tried) {
        return (rows - to_rows(to_beams(rows, tried), tried)).squaredNorm() +
               std::pow(tried - step.value, 2) / (2 * step.variance);
    };
    double best = step.value;
    double least = cost(best);
    double spacing =
        std::min(4 * std::sqrt(step.variance) / points, 1.0 / (sets * d_symbols));
    for (int reach : { points, 4 }) {
        const double centre = best;
        for (int i = -reach; i <= reach; ++i)
            if (const double own = cost(centre + i * spacing); own < least) {
                least = own;
                best = centre + i * spacing;
            }
        spacing /= 8;
    }
    return best;
}

} // namespace gr::aradc::phy
