// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/pilots.h"

#include "phy/symbols.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace gr::aradc::phy {
namespace {

// Test sequences under numbers that no candidate has.
constexpr int common_sequence = -1;
constexpr int number_sequence = -2;
constexpr int pilot_sequence = -3;
constexpr int qpsk = 2;

} // namespace

std::vector<std::complex<float>> preamble_values(std::uint64_t slot, int subcarriers)
{
    std::vector<std::complex<float>> values(2 * subcarriers);
    test_symbols(0, common_sequence, 0, 0, subcarriers, qpsk, values.data());
    test_symbols(0,
                 number_sequence,
                 slot % slot_numbers,
                 0,
                 subcarriers,
                 qpsk,
                 &values[subcarriers]);
    return values;
}

void pilot_values(std::uint64_t slot,
                  int symbol,
                  int subcarriers,
                  std::complex<float>* out)
{
    test_symbols(0, pilot_sequence, slot, symbol * subcarriers, subcarriers, qpsk, out);
}

pilot_grid::pilot_grid(int symbols, int subcarriers, int users)
    : d_symbols(symbols), d_subcarriers(subcarriers), d_pilots(users)
{
    // The standard fixes this engine's output, so every build makes the same grid.
    std::minstd_rand shuffle;
    std::vector<std::vector<int>> load(users, std::vector<int>(symbols));
    std::vector<int> vacant;
    for (int place = 0; place < symbols * subcarriers; ++place) {
        if (vacant.empty()) {
            vacant.resize(symbols);
            std::iota(vacant.begin(), vacant.end(), 0);
            for (int i = 1; i < symbols; ++i)
                std::swap(vacant[i], vacant[shuffle() % (i + 1)]);
        }
        auto& own = load[place % users];
        const auto lightest = std::min_element(
            vacant.begin(), vacant.end(), [&](int a, int b) { return own[a] < own[b]; });
        ++own[*lightest];
        d_pilots[place % users].push_back({ *lightest, place / symbols });
        vacant.erase(lightest);
    }
    for (auto& own : d_pilots)
        std::stable_sort(
            own.begin(), own.end(), [](pilot a, pilot b) { return a.symbol < b.symbol; });
}

float pilot_grid::amplitude(int user) const
{
    return std::sqrt(float(d_symbols * d_subcarriers) / float(d_pilots[user].size()));
}

} // namespace gr::aradc::phy
