// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/budget.h"

#include "solver/power.h"

#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::aradc::solver {

namespace {

constexpr int most_steps = 60;

} // namespace

int deepest_bits(const solver_settings& settings, int chain)
{
    int deepest = value_for(settings.max_bits, chain);
    for (const std::vector<double>* sheet :
         { &settings.adc_enob, &settings.adc_power_mw })
        deepest = sheet->empty() ? deepest : std::min(deepest, int(sheet->size()));
    return deepest;
}

const char* budget_name(const solver_settings& settings)
{
    return settings.receiver_budget_w > 0 ? "receiver_budget_w"
           : settings.adc_budget_w > 0    ? "adc_budget_w"
                                          : "avg_bits";
}

bit_budget::bit_budget(const solver_settings& settings,
                       int antennas,
                       const std::vector<int>& active)
    : d_in_watts(settings.adc_budget_w > 0 || settings.receiver_budget_w > 0)
{
    for (const int chain : active) {
        d_least.push_back(std::max(value_for(settings.min_bits, chain), 1));
        d_most.push_back(deepest_bits(settings, chain));
    }
    // A budget that was copied from an allocation's own figure must allow that
    // allocation.
    constexpr double rounding = 1 + 1e-13;
    const double watts = settings.receiver_budget_w > 0
                             ? settings.receiver_budget_w * rounding -
                                   analog_power_w(settings, antennas, active)
                             : settings.adc_budget_w;
    if (d_in_watts && !settings.adc_power_mw.empty()) {
        // In a unit that makes one bit cost 2, as it does without a data sheet.
        for (const double milliwatts : settings.adc_power_mw)
            d_sheet.push_back(2 * milliwatts / settings.adc_power_mw.front());
        d_total = rounding * watts / (1e-3 * settings.adc_power_mw.front());
        return;
    }
    // Whole depths have whole costs, so relaxed ones get no more than those can use.
    const double total =
        d_in_watts ? watts / step_power_w(settings) : settings.chains * settings.avg_bits;
    d_total = std::floor(total * rounding);
}

int bit_budget::deepest() const
{
    return int(*std::max_element(d_most.begin(), d_most.end()));
}

double bit_budget::cost(double bits) const
{
    if (d_sheet.empty())
        return d_in_watts ? std::exp2(bits) : bits;
    const int below = std::clamp(int(bits), 1, int(d_sheet.size()));
    return d_sheet[below - 1] + (bits - below) * cost_slope(below);
}

double bit_budget::cost_slope(double bits) const
{
    if (d_sheet.empty())
        return d_in_watts ? std::log(2.0) * std::exp2(bits) : 1;
    // A bit is never quite free, so that its worth for its cost is finite.
    const int last = int(d_sheet.size());
    const int below = std::clamp(int(bits), 1, std::max(last - 1, 1));
    return std::max(d_sheet[std::min(below, last - 1)] - d_sheet[below - 1], 1e-3);
}

double bit_budget::spare(const std::vector<double>& bits) const
{
    double left = d_total;
    for (const double depth : bits)
        left -= cost(depth);
    return left;
}

double bit_budget::depth_at_price(int chain, double bits, double price) const
{
    // A data sheet need not be convex, so its slope is taken where the chain starts from.
    if (!d_in_watts || !d_sheet.empty())
        return std::clamp(bits - price * cost_slope(bits), d_least[chain], d_most[chain]);
    double depth = std::min(bits, d_most[chain]);
    double step = 1;
    for (int i = 0; i < most_steps && step > 1e-10 && depth > d_least[chain]; ++i) {
        const double pull = price * cost_slope(depth); // Newton, from above
        step = std::max(depth + pull - bits, 0.0) / (1 + std::log(2.0) * pull);
        depth -= step;
    }
    return std::max(depth, d_least[chain]);
}

// At the least price that fits
std::vector<double> bit_budget::project(const std::vector<double>& bits) const
{
    std::vector<double> result(bits.size());
    const auto fits_at = [&](double price) {
        for (int s = 0; s < chains(); ++s)
            result[s] = depth_at_price(s, bits[s], price);
        return spare(result) >= 0;
    };
    if (fits_at(0))
        return result;
    // The spare is piecewise smooth in the price, so regula falsi needs few steps.
    double low = 0;
    double high = 0;
    for (const double depth : bits)
        high = std::max(high, d_sheet.empty() ? depth : depth / cost_slope(depth));
    double low_spare = spare(result);
    fits_at(high);
    double high_spare = spare(result);
    for (int i = 0, side = 0; i < most_steps && high_spare > 0; ++i) {
        const double price = low + (high - low) * low_spare / (low_spare - high_spare);
        fits_at(price);
        const double left = spare(result);
        if (std::abs(left) < 1e-9)
            return result;
        (left > 0 ? high : low) = price;
        (left > 0 ? high_spare : low_spare) = left;
        if (std::exchange(side, left > 0 ? 1 : -1) * left > 0)
            (left > 0 ? low_spare : high_spare) /= 2; // the Illinois rule
    }
    fits_at(high);
    return result;
}

std::vector<double> bit_budget::round(const std::vector<double>& bits) const
{
    std::vector<double> whole(bits.size());
    for (int s = 0; s < chains(); ++s)
        whole[s] = std::clamp(std::floor(bits[s]), d_least[s], d_most[s]);
    std::vector<int> order(bits.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
        return bits[a] - whole[a] > bits[b] - whole[b];
    });
    double left = spare(whole);
    for (const int s : order) {
        const double extra = cost(whole[s] + 1) - cost(whole[s]);
        if (whole[s] < d_most[s] && extra <= left) {
            whole[s] += 1;
            left -= extra;
        }
    }
    return whole;
}

std::vector<double> bit_budget::uniform() const
{
    std::vector<double> bits(d_least.size());
    for (int depth = max_adc_bits; depth > 1; --depth) {
        for (int s = 0; s < chains(); ++s)
            bits[s] = std::clamp(double(depth), d_least[s], d_most[s]);
        if (spare(bits) >= 0)
            return bits;
    }
    return d_least;
}

} // namespace gr::aradc::solver
