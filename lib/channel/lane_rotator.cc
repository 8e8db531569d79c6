// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/lane_rotator.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::aradc::channel {
namespace {

constexpr int rotator_block = 128; //!< items; a power of two

} // namespace

lane_rotator::lane_rotator(const std::vector<double>& radians_per_item)
{
    if (std::all_of(radians_per_item.begin(), radians_per_item.end(), [](double step) {
            return step == 0;
        }))
        return;
    for (const double step : radians_per_item) {
        d_first.emplace_back(1);
        d_leaps.push_back(std::polar(1.0, step * rotator_block));
    }
    for (int item = 0; item < rotator_block; ++item)
        for (const double step : radians_per_item)
            d_table.emplace_back(std::polar(1.0, step * item));
    d_block = d_table;
}

// Whole blocks go through VOLK, so its rounding does not depend on how the stream is cut.
void lane_rotator::next_block()
{
    const std::size_t lanes = d_first.size();
    for (std::size_t lane = 0; lane < lanes; ++lane)
        d_block[lane] = std::complex<float>(d_first[lane] *= d_leaps[lane]);
    for (std::size_t done = lanes; done < d_block.size(); done *= 2)
        std::copy_n(d_block.begin(), done, d_block.begin() + done);
    volk_32fc_x2_multiply_32fc_u(
        d_block.data(), d_block.data(), d_table.data(), d_block.size());
    d_used = 0;
}

void lane_rotator::turn(std::complex<float>* items, int count)
{
    for (std::size_t left = count * d_first.size(); left > 0;) {
        if (d_used == d_block.size())
            next_block();
        const std::size_t length = std::min(left, d_block.size() - d_used);
        // Unlike operator*, this does not look for NaN, and so is vectorised.
        auto* rails = reinterpret_cast<float*>(items);
        const auto* phasors = reinterpret_cast<const float*>(&d_block[d_used]);
        for (std::size_t i = 0; i < 2 * length; i += 2) {
            const float real = rails[i] * phasors[i] - rails[i + 1] * phasors[i + 1];
            rails[i + 1] = rails[i] * phasors[i + 1] + rails[i + 1] * phasors[i];
            rails[i] = real;
        }
        items += length;
        left -= length;
        d_used += length;
    }
}

} // namespace gr::aradc::channel
