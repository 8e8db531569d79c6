// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/ranging.h"

#include "phy/symbols.h"

#include <cmath>

namespace gr::aradc::phy {

namespace {

constexpr std::uint64_t ranging_seed = 0x72616e6765; // No link's test symbols have it.
constexpr int qpsk_bits = 2;

double band_share(const ofdm_frame& frame)
{
    return double(frame.settings().subcarriers) / frame.settings().fft_size;
}

} // namespace

int ranging_half_length(const ofdm_frame& frame)
{
    return std::min({ 8 * frame.settings().fft_size, frame.slot_length() / 8, 4096 });
}

double ranging_sweep_rate(const ofdm_frame& frame)
{
    return band_share(frame) / ranging_half_length(frame);
}

std::vector<sample> ranging_burst(const ofdm_frame& frame,
                                  ofdm_modem& modem,
                                  int user,
                                  std::uint64_t slot,
                                  float amplitude)
{
    const int half = ranging_half_length(frame);
    const int subcarriers = frame.settings().subcarriers;
    std::vector<sample> burst(2 * half + frame.symbol_length());
    for (int i = 0; i < half; ++i)
        burst[i] =
            std::polar(amplitude * std::sqrt(band_share(frame)),
                       M_PI * ranging_sweep_rate(frame) * std::pow(i - half / 2.0, 2));
    std::vector<sample> values(subcarriers);
    for (int first = 0; first < half; first += frame.symbol_length()) {
        test_symbols(
            ranging_seed, user, slot, first, subcarriers, qpsk_bits, values.data());
        modem.modulate(values.data(), amplitude, &burst[half + first], 1);
    }
    burst.resize(2 * std::size_t(half));
    return burst;
}

} // namespace gr::aradc::phy
