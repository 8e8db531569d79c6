// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/distortion_correlation.h"

#include <gnuradio/aradc/limits.h>

#include <memory>
#include <mutex>

namespace gr::aradc::model {

const distortion_correlation&
distortion_correlation::of(quantizer_kind kind, int bits, int other_bits)
{
    struct entry {
        std::once_flag made;
        std::unique_ptr<const distortion_correlation> table;
    };
    static std::array<std::array<std::array<entry, max_adc_bits>, max_adc_bits>, 2>
        entries;
    const int low = std::min(bits, other_bits);
    const int high = std::max(bits, other_bits);
    entry& found = entries.at(kind == quantizer_kind::uniform).at(low - 1).at(high - 1);
    std::call_once(found.made, [&] {
        found.table = std::make_unique<distortion_correlation>(
            distortion_correlation(kind, low, high));
    });
    return *found.table;
}

distortion_correlation::distortion_correlation(quantizer_kind kind,
                                               int bits,
                                               int other_bits)
{
    const auto& one = distortion_series::of(kind, bits);
    const auto& other = distortion_series::of(kind, other_bits);
    const double scale =
        1 / std::sqrt(distortion_ratio(kind, distortion_model::exact, bits).value *
                      distortion_ratio(kind, distortion_model::exact, other_bits).value);
    const auto node = [&](int i) {
        const double root = std::max(double(i) / pieces, 1e-6);
        const sloped found = one.covariance(other, 1 - root * root);
        // A deep quantizer's cusp is narrower than a piece. Any steeper, the cubic would
        // overshoot.
        return sloped{ scale * found.value,
                       std::max(scale * found.slope * -2 * root / pieces, -3.0) };
    };
    sloped from = node(0);
    for (int i = 0; i < pieces; ++i) {
        const sloped to = node(i + 1);
        const double rise = to.value - from.value;
        d_cubics[i] = { from.value,
                        from.slope,
                        3 * rise - 2 * from.slope - to.slope,
                        from.slope + to.slope - 2 * rise };
        from = to;
    }
}

} // namespace gr::aradc::model
