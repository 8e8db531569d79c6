// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/pilot_block.h"

#include "kernels/columnwise.h"

namespace gr::aradc::phy {

void pilot_block::read(const received_slot& slot,
                       const std::vector<int>& positions,
                       const chain_set& chains,
                       workers& team)
{
    d_subcarriers = slot.frame.settings().subcarriers;
    const int symbols = int(positions.size());
    d_received.resize(chains.size(), symbols * d_subcarriers);
    d_residuals.resize(symbols * d_subcarriers, chains.size());
    split_floats inverse(1, symbols * d_subcarriers);
    team.run(symbols, [&](int symbol, workspace& own) {
        const int first = symbol * d_subcarriers;
        slot.demodulate(own.modem, positions[symbol], chains, d_received, 0, first);
        std::vector<sample> known(d_subcarriers);
        pilot_values(slot.number, positions[symbol], d_subcarriers, known.data());
        for (int i = 0; i < d_subcarriers; ++i)
            inverse.set(0, first + i, std::conj(known[i]));
    });
    kernels::scale_columns(d_received, 0, d_received, inverse);
}

void pilot_block::whiten(const whitening& noise)
{
    d_coordinates = noise;
    kernels::multiply(d_whitened, to_split(noise.forward), d_received);
}

void pilot_block::pick(const pilot_pattern& pattern, split_floats& out, int first) const
{
    for (int row = 0; row < rows(); ++row) {
        const float* from_re = d_whitened.re[row];
        const float* from_im = d_whitened.im[row];
        float* re = out.re[first + row];
        float* im = out.im[first + row];
        for (const pilot& each : pattern.pilots()) {
            const int col = each.symbol * d_subcarriers + each.subcarrier;
            *re++ = from_re[col];
            *im++ = from_im[col];
        }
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
