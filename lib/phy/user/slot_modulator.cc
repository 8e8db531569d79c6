// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/user/slot_modulator.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::aradc::phy {

slot_modulator::slot_modulator(const ofdm_frame& frame)
    : d_frame(frame),
      d_subcarriers(frame.settings().subcarriers),
      d_modem(frame),
      d_sounding_grid(
          frame.settings().sounding_symbols, d_subcarriers, frame.candidates()),
      d_pilot_grids(frame.settings().pilot_symbols, d_subcarriers)
{
}

void slot_modulator::modulate(std::uint64_t slot,
                              const allocation& given,
                              const sample* data,
                              float gain,
                              sample* out)
{
    const int candidates = d_frame.candidates();
    std::fill_n(out, std::size_t(d_frame.slot_length()) * candidates, sample());

    std::vector<int> everyone(candidates);
    std::iota(everyone.begin(), everyone.end(), 0);
    std::vector<float> amplitudes(candidates);
    const auto preamble = preamble_values(slot, d_subcarriers);
    for (const int user : everyone) {
        amplitudes[user] = gain * float(std::pow(10, given.max_power_dbm[user] / 20));
        for (int symbol = 0; symbol < ofdm_frame::preamble_symbols; ++symbol)
            send(&preamble[symbol * d_subcarriers], amplitudes[user], user, symbol, out);
    }

    std::vector<int> positions(d_sounding_grid.symbols());
    for (int first = ofdm_frame::head_symbols; first < d_frame.body_start(slot);
         first += d_sounding_grid.symbols()) {
        std::iota(positions.begin(), positions.end(), first);
        send_pilots(slot, d_sounding_grid, positions, everyone, amplitudes, out);
    }

    if (given.users.empty())
        return;
    for (const int user : given.users)
        amplitudes[user] *= float(std::sqrt(given.power_fraction[user]));
    send_pilots(slot,
                d_pilot_grids.for_users(int(given.users.size())),
                d_frame.pilot_positions(slot),
                given.users,
                amplitudes,
                out);

    // Symbol by symbol, because the users' samples share cache lines.
    const int length = d_frame.data_length(slot);
    for (const int symbol : d_frame.data_positions(slot)) {
        for (std::size_t lane = 0; lane < given.users.size(); ++lane) {
            const int user = given.users[lane];
            send(data + lane * length, amplitudes[user], user, symbol, out);
        }
        data += d_subcarriers;
    }
}

void slot_modulator::send_pilots(std::uint64_t slot,
                                 const pilot_grid& grid,
                                 const std::vector<int>& positions,
                                 const std::vector<int>& users,
                                 const std::vector<float>& amplitudes,
                                 sample* out)
{
    std::vector<sample> values(d_subcarriers);
    std::vector<sample> own(d_subcarriers);
    std::vector<std::size_t> sent(users.size());
    for (int symbol = 0; symbol < grid.symbols(); ++symbol) {
        pilot_values(slot, positions[symbol], d_subcarriers, values.data());
        for (int lane = 0; lane < int(users.size()); ++lane) {
            const auto& pilots = grid.of(lane);
            std::fill(own.begin(), own.end(), sample());
            for (auto& i = sent[lane]; i < pilots.size() && pilots[i].symbol == symbol;
                 ++i)
                own[pilots[i].subcarrier] = values[pilots[i].subcarrier];
            send(own.data(),
                 amplitudes[users[lane]] * grid.amplitude(lane),
                 users[lane],
                 positions[symbol],
                 out);
        }
    }
}

void slot_modulator::send(
    const sample* subcarriers, float amplitude, int user, int symbol, sample* out)
{
    const int stride = d_frame.candidates();
    d_modem.modulate(subcarriers,
                     amplitude,
                     out + std::size_t(symbol) * d_frame.symbol_length() * stride + user,
                     stride);
}

} // namespace gr::aradc::phy
