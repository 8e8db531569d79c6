// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/user/slot_modulator.h"

#include <algorithm>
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

std::vector<sample> slot_modulator::modulate(const user_slot& given)
{
    const int body = d_frame.body_start(given.slot);
    const int length = d_frame.symbol_length();
    std::vector<sample> out(given.lane < 0 ? body * length : d_frame.slot_length());

    const auto preamble = preamble_values(given.slot, d_subcarriers);
    for (int symbol = 0; symbol < ofdm_frame::preamble_symbols; ++symbol)
        send(&preamble[symbol * d_subcarriers], given.amplitude, symbol, out.data());

    std::vector<int> positions(d_sounding_grid.symbols());
    for (int first = ofdm_frame::head_symbols; given.sounds && first < body;
         first += d_sounding_grid.symbols()) {
        std::iota(positions.begin(), positions.end(), first);
        send_pilots(given.slot,
                    d_sounding_grid,
                    given.user,
                    positions,
                    given.amplitude,
                    out.data());
    }
    if (given.lane < 0)
        return out;

    send_pilots(given.slot,
                d_pilot_grids.for_users(given.lanes),
                given.lane,
                d_frame.pilot_positions(given.slot),
                given.data_amplitude,
                out.data());
    const sample* data = given.data;
    for (const int symbol : d_frame.data_positions(given.slot)) {
        send(data, given.data_amplitude, symbol, out.data());
        data += d_subcarriers;
    }
    return out;
}

std::vector<sample>
slot_modulator::range(std::uint64_t slot, const ranging_request& request, float amplitude)
{
    std::vector<sample> out =
        ranging_burst(d_frame, d_modem, request.user, slot, amplitude);
    out.insert(out.begin(), request.start, sample());
    return out;
}

void slot_modulator::send_pilots(std::uint64_t slot,
                                 const pilot_grid& grid,
                                 int lane,
                                 const std::vector<int>& positions,
                                 float amplitude,
                                 sample* out)
{
    std::vector<sample> values(d_subcarriers);
    std::vector<sample> own(d_subcarriers);
    const auto& pilots = grid.of(lane);
    auto next = pilots.begin();
    for (int symbol = 0; symbol < grid.symbols(); ++symbol) {
        pilot_values(slot, positions[symbol], d_subcarriers, values.data());
        std::fill(own.begin(), own.end(), sample());
        for (; next != pilots.end() && next->symbol == symbol; ++next)
            own[next->subcarrier] = values[next->subcarrier];
        send(own.data(), amplitude * grid.amplitude(lane), positions[symbol], out);
    }
}

void slot_modulator::send(const sample* subcarriers,
                          float amplitude,
                          int symbol,
                          sample* out)
{
    d_modem.modulate(subcarriers, amplitude, out + symbol * d_frame.symbol_length(), 1);
}

} // namespace gr::aradc::phy
