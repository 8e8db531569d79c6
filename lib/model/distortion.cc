// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/distortion.h"

#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <mutex>

#include "model/hardware.h"
#include "model/quantizer_table.h"

namespace gr::aradc::model {

namespace {

constexpr int series_terms = 1024;
constexpr double pi = 3.141592653589793;

double log_ratio(quantizer_kind kind, int bits)
{
    const double zeta = table_of(kind, bits).distortion;
    return std::log(zeta / (1 - zeta));
}

} // namespace

sloped distortion_ratio(quantizer_kind kind, distortion_model model, double bits)
{
    if (model == distortion_model::paper) {
        const double zeta = paper_distortion(bits);
        return { zeta / (1 - zeta), -std::log(4.0) * zeta / ((1 - zeta) * (1 - zeta)) };
    }
    // The logarithm is nearly linear in the bits. The slope at each whole number is that
    // of the step below it, so that no deeper table is needed than the next one up.
    const int upper = std::clamp(int(std::ceil(bits)), 2, max_adc_bits);
    const double base = log_ratio(kind, upper - 1);
    const double step = log_ratio(kind, upper) - base;
    const double bend = upper > 2 ? base - log_ratio(kind, upper - 2) - step : 0;
    const double t = bits - (upper - 1);
    const double ratio = std::exp(base + t * step + bend * t * (1 - t) * (1 - t));
    return { ratio, ratio * (step + bend * (1 - t) * (1 - 3 * t)) };
}

converter_model::converter_model(quantizer_kind kind,
                                 distortion_model model,
                                 const std::vector<double>& adc_enob)
    : kind(kind), model(model), d_enob(adc_enob)
{
}

converter_model::errors converter_model::at(double bits) const
{
    const sloped ratio = distortion_ratio(kind, model, bits);
    if (d_enob.empty())
        return { { 0, 0 }, ratio, ratio };
    // Between whole depths, 1 + noise / ratio goes geometrically, as it does when the
    // noise is fixed.
    const auto log_excess = [&](int whole) {
        return std::log1p(converter_noise(d_enob, whole) /
                          distortion_ratio(kind, model, whole).value);
    };
    const int upper = std::clamp(int(std::ceil(bits)), 2, max_adc_bits);
    const double step = log_excess(upper) - log_excess(upper - 1);
    const double excess =
        std::max(std::expm1(log_excess(upper) + (bits - upper) * step), 0.0);
    const sloped noise{ ratio.value * excess,
                        ratio.slope * excess + ratio.value * (1 + excess) * step };
    return { noise,
             ratio,
             { noise.value + ratio.value * (1 + noise.value),
               noise.slope * (1 + ratio.value) + ratio.slope * (1 + noise.value) } };
}

double quantizer_gain(quantizer_kind kind, distortion_model model, int bits)
{
    if (bits == 0)
        return 0;
    const bool paper =
        kind == quantizer_kind::additive_noise && model == distortion_model::paper;
    return 1 - (paper ? paper_distortion(bits) : table_of(kind, bits).distortion);
}

const distortion_series& distortion_series::of(quantizer_kind kind, int bits)
{
    struct entry {
        std::once_flag made;
        std::unique_ptr<const distortion_series> series;
    };
    static std::array<std::array<entry, max_adc_bits>, 2> entries;
    entry& found = entries.at(kind == quantizer_kind::uniform).at(bits - 1);
    std::call_once(found.made, [&] {
        found.series = std::make_unique<distortion_series>(distortion_series(kind, bits));
    });
    return *found.series;
}

// Q' is a spike at each threshold t, so a_n = sum_t step(t) pdf(t) h_(n-1)(t) / sqrt(n),
// where h are the orthonormal Hermite polynomials. Q is odd: t and -t count the same.
distortion_series::distortion_series(quantizer_kind kind, int bits)
{
    const quantizer_table& table = table_of(kind, bits);
    const double gain = 1 - table.distortion;
    const std::size_t middle = table.thresholds.size() / 2;
    const std::vector<double> at(table.thresholds.begin() + middle,
                                 table.thresholds.end());
    std::vector<double> even(at.size());
    std::vector<double> odd(at.size());
    for (std::size_t i = 0; i < at.size(); ++i) {
        const double step = table.levels[middle + i + 1] - table.levels[middle + i];
        even[i] = (i > 0 ? 2 : 1) * step * std::exp(-at[i] * at[i] / 2) /
                  (std::sqrt(2 * pi) * gain);
    }

    d_tail_power = table.distortion / gain;
    for (int n = 2; n <= 2 * series_terms; n += 2) {
        const double root2 = std::sqrt(n - 2.0);
        const double root1 = std::sqrt(n - 1.0);
        const double over_root1 = 1 / root1;
        const double over_root0 = 1 / std::sqrt(n);
        double sum = 0;
        for (std::size_t i = 0; i < at.size(); ++i) {
            odd[i] = (at[i] * even[i] - root2 * odd[i]) * over_root1;
            even[i] = (at[i] * odd[i] - root1 * even[i]) * over_root0;
            sum += even[i];
        }
        d_coefficients.push_back(sum / std::sqrt(n + 1.0));
        d_tail_power -= sum * sum / (n + 1);
    }
    // A deep quantizer's error is a sawtooth, whose power lies at orders near 1 / zeta.
    // The factor gives the tail the sawtooth's own slope at full correlation.
    d_tail_order = std::max(2.0 * series_terms + 2, 1.2 / table.distortion);
}

sloped distortion_series::covariance(const distortion_series& other,
                                     double correlation) const
{
    if (std::abs(correlation) < 0.25) { // most pairs, for which four terms are enough
        const double square = correlation * correlation;
        sloped sum{ 0, 0 };
        for (int i = 3; i >= 0; --i) {
            const double term = d_coefficients[i] * other.d_coefficients[i];
            sum = { (sum.value + term) * square,
                    (sum.slope + term * (2 * i + 3)) * square };
        }
        return { sum.value * correlation, sum.slope };
    }
    const double r = std::clamp(correlation, -1 + 1e-14, 1 - 1e-14);
    sloped sum{ 0, 0 };
    double power = r * r; // r^(n - 1)
    for (int i = 0; i < series_terms; ++i, power *= r * r) {
        if (power < 1e-6)
            return { sum.value * r, sum.slope };
        const double term = d_coefficients[i] * other.d_coefficients[i] * power;
        sum.value += term;
        sum.slope += term * (2 * i + 3);
    }
    sum.value *= r;
    // Only equal quantizers share the fine detail of their errors, whose power falls as
    // n^(-3/2).
    if (&other == this) {
        const double root = std::sqrt(-d_tail_order * std::log(std::abs(r)));
        const double rest = std::sqrt(pi) * std::erfc(root);
        sum.value +=
            std::copysign(d_tail_power, r) * (std::exp(-root * root) - root * rest);
        sum.slope += d_tail_power * d_tail_order * rest / (2 * root * std::abs(r));
    }
    return sum;
}

} // namespace gr::aradc::model
