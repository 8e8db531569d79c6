// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/pilot_block.h"

#include "kernels/columnwise.h"

namespace gr::aradc::phy {
namespace {

void gather_values(const float* from, const std::vector<int>& places, float* to)
{
    std::transform(places.begin(), places.end(), to, [from](int at) { return from[at]; });
}

void copy_part(const split_floats& from,
               int from_row,
               int from_col,
               split_floats& to,
               int to_row,
               int to_col,
               int rows,
               int cols)
{
    for (int row = 0; row < rows; ++row) {
        std::copy_n(
            from.re[from_row + row] + from_col, cols, to.re[to_row + row] + to_col);
        std::copy_n(
            from.im[from_row + row] + from_col, cols, to.im[to_row + row] + to_col);
    }
}

} // namespace

void pilot_block::read(const resource_grid& slot,
                       const pilot_grid& grid,
                       const std::vector<int>& positions,
                       const chain_set& chains,
                       workers& team)
{
    const int subcarriers = slot.frame.settings().subcarriers;
    const int count = grid.symbols() * subcarriers;
    d_received.resize(chains.size(), count);
    d_residuals.resize(chains.size(), count);
    d_demodulated.resize(grid.symbols() * chains.size(), subcarriers);
    Eigen::MatrixXcf known(subcarriers, grid.symbols());
    team.run(grid.symbols(), [&](int symbol, workspace& own) {
        slot.demodulate(
            own.modem, positions[symbol], chains, d_demodulated, symbol * chains.size());
        pilot_values(
            slot.number, positions[symbol], subcarriers, known.col(symbol).data());
    });

    std::vector<int> sources; // of each column, from its chain's first value
    sources.reserve(count);
    split_floats inverses(1, count);
    d_subcarriers.clear();
    for (int user = 0; user < grid.users(); ++user)
        for (const auto [symbol, subcarrier] : grid.of(user)) {
            inverses.set(0, int(sources.size()), std::conj(known(subcarrier, symbol)));
            sources.push_back(symbol * chains.size() * d_demodulated.re.stride() +
                              subcarrier);
            d_subcarriers.push_back(subcarrier);
        }
    for (int row = 0; row < chains.size(); ++row) {
        gather_values(d_demodulated.re[row], sources, d_received.re[row]);
        gather_values(d_demodulated.im[row], sources, d_received.im[row]);
    }
    kernels::scale_columns(d_received, 0, d_received, inverses);
}

void pilot_block::whiten(const whitening& noise)
{
    d_coordinates = noise;
    kernels::multiply(d_whitened, to_split(noise.forward), d_received);
}

void pilot_block::pick(const pilot_pattern& pattern, split_floats& out, int first) const
{
    copy_part(d_whitened, 0, pattern.offset(), out, first, 0, rows(), pattern.size());
}

void pilot_block::set_residual(const pilot_pattern& pattern,
                               const split_floats& left,
                               int first)
{
    copy_part(left, first, 0, d_residuals, 0, pattern.offset(), rows(), pattern.size());
}

} // namespace gr::aradc::phy
