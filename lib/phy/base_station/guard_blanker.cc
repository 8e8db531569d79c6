// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/guard_blanker.h"

#include <Eigen/Core>

#include <algorithm>
#include <utility>

namespace gr::aradc::phy {
namespace {

// Gaussian samples are so far above their mean power once in e^20.
constexpr double impulse_over_mean = 20;
constexpr int reference_items = 32;

template <typename Rail>
double energy_in(const void* items, int item, int rails)
{
    const Rail* first = static_cast<const Rail*>(items) + std::ptrdiff_t(item) * rails;
    return Eigen::VectorX<Rail>::Map(first, rails).template cast<double>().squaredNorm();
}

} // namespace

guard_blanker::guard_blanker(const ofdm_frame& frame, int width, bool is_sc16)
    : d_rails(2 * width),
      d_is_sc16(is_sc16),
      d_guard_start(frame.segments(0)[2].start),
      d_guard_end(ofdm_frame::head_symbols * frame.symbol_length()),
      d_reference_start(frame.slot_length() - reference_items)
{
}

void guard_blanker::begin_slot()
{
    d_position = 0;
    d_limit = impulse_over_mean * std::exchange(d_reference, 0) / reference_items;
}

guard_blanker::run guard_blanker::take(const void* in, int count)
{
    run next{ count, false };
    if (d_position < d_guard_start)
        next.count = std::min(count, d_guard_start - d_position);
    else if (d_position < d_guard_end)
        next = { 1, in && d_limit > 0 && energy(in, 0) > d_limit };
    else if (in)
        for (int item = std::max(0, d_reference_start - d_position); item < count; ++item)
            d_reference += energy(in, item);
    d_position += next.count;
    return next;
}

double guard_blanker::energy(const void* in, int item) const
{
    return d_is_sc16 ? energy_in<std::int16_t>(in, item, d_rails)
                     : energy_in<float>(in, item, d_rails);
}

} // namespace gr::aradc::phy
