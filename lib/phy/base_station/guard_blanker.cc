// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/guard_blanker.h"

#include <Eigen/Core>

#include <algorithm>
#include <cstring>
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

void guard_blanker::pass(const void* in,
                         int count,
                         const std::function<void(const void*, int)>& sink)
{
    for (int run = 0; count > 0; count -= run, d_position += run) {
        in = in ? static_cast<const char*>(in) + run * d_item_bytes : nullptr;
        const bool in_guard = d_guard_start <= d_position && d_position < d_guard_end;
        run = in_guard ? 1 : count;
        if (d_position < d_guard_start)
            run = std::min(count, d_guard_start - d_position);
        else if (in && !in_guard)
            for (int item = std::max(0, d_reference_start - d_position); item < run;
                 ++item)
                d_reference += energy(in, item);
        sink(in_guard && in && d_limit > 0 && energy(in, 0) > d_limit ? nullptr : in,
             run);
    }
}

void guard_blanker::copy(const void* in, void* out, int count)
{
    pass(in, count, [&](const void* from, int run) {
        const std::size_t bytes = run * d_item_bytes;
        out = static_cast<char*>(from ? std::memcpy(out, from, bytes)
                                      : std::memset(out, 0, bytes)) +
              bytes;
    });
}

double guard_blanker::energy(const void* in, int item) const
{
    return d_is_sc16 ? energy_in<std::int16_t>(in, item, d_rails)
                     : energy_in<float>(in, item, d_rails);
}

} // namespace gr::aradc::phy
