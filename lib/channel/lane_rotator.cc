// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/lane_rotator.h"

#include "kernels/phasors.h"

#include <algorithm>

namespace gr::aradc::channel {
namespace {

constexpr int rotator_block = 128;     //!< items; a power of two
constexpr std::size_t least_row = 256; //!< values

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
    d_row.assign(d_first.size(), 1);
    while (d_row.size() < std::min(least_row, d_table.size()))
        d_row.resize(2 * d_row.size(), 1);
}

void lane_rotator::next_block()
{
    const std::size_t lanes = d_first.size();
    for (std::size_t lane = 0; lane < lanes; ++lane)
        d_row[lane] = std::complex<float>(d_first[lane] *= d_leaps[lane]);
    for (std::size_t done = lanes; done < d_row.size(); done *= 2)
        std::copy_n(d_row.data(), done, d_row.data() + done);
    d_used = 0;
}

void lane_rotator::turn(std::complex<float>* items, int count)
{
    for (std::size_t left = count * d_first.size(); left > 0;) {
        if (d_used == d_table.size())
            next_block();
        const std::size_t in_row = d_used % d_row.size();
        const std::size_t length = std::min(left, d_row.size() - in_row);
        kernels::turn_twice(items, &d_row[in_row], &d_table[d_used], int(length));
        items += length;
        left -= length;
        d_used += length;
    }
}

} // namespace gr::aradc::channel
