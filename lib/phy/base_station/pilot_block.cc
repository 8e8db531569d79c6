// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/pilot_block.h"

#include "kernels/columnwise.h"

namespace gr::aradc::phy {

void pilot_block::read(const received_slot& slot,
                       const pilot_grid& grid,
                       const std::vector<int>& positions,
                       const chain_set& chains,
                       workers& team)
{
    const int subcarriers = slot.frame.settings().subcarriers;
    const int count = grid.symbols() * subcarriers;
    d_received.resize(chains.size(), count);
    d_residuals.resize(count, chains.size());
    std::vector<int> columns(count);
    for (int user = 0, col = 0; user < grid.users(); ++user)
        for (const pilot& each : grid.of(user))
            columns[each.symbol * subcarriers + each.subcarrier] = col++;

    team.run(grid.symbols(), [&](int symbol, workspace& own) {
        split_floats& values = own.pilots;
        values.resize(chains.size(), subcarriers);
        slot.demodulate(own.modem, positions[symbol], chains, values, 0);
        Eigen::RowVectorXcf known(subcarriers);
        pilot_values(slot.number, positions[symbol], subcarriers, known.data());
        kernels::scale_columns(values, 0, values, to_split(known.conjugate()));
        const int* to = &columns[std::size_t(symbol) * subcarriers];
        for (int row = 0; row < chains.size(); ++row)
            for (int f = 0; f < subcarriers; ++f) {
                d_received.re[row][to[f]] = values.re[row][f];
                d_received.im[row][to[f]] = values.im[row][f];
            }
    });
}

void pilot_block::whiten(const whitening& noise)
{
    d_coordinates = noise;
    kernels::multiply(d_whitened, to_split(noise.forward), d_received);
}

void pilot_block::pick(const pilot_pattern& pattern, split_floats& out, int first) const
{
    for (int row = 0; row < rows(); ++row) {
        std::copy_n(
            d_whitened.re[row] + pattern.offset(), pattern.size(), out.re[first + row]);
        std::copy_n(
            d_whitened.im[row] + pattern.offset(), pattern.size(), out.im[first + row]);
    }
}

void pilot_block::set_residual(const pilot_pattern& pattern,
                               const split_floats& left,
                               int first)
{
    for (int i = 0; i < pattern.size(); ++i) {
        const pilot& each = pattern.pilots()[i];
        float* re = d_residuals.re[each.subcarrier * pattern.symbols() + each.symbol];
        float* im = d_residuals.im[each.subcarrier * pattern.symbols() + each.symbol];
        for (int row = 0; row < rows(); ++row) {
            re[row] = left.re[first + row][i];
            im[row] = left.im[first + row][i];
        }
    }
}

} // namespace gr::aradc::phy
