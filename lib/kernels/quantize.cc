// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/quantize.h"
#include "kernels/flush_to_zero.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/quantize.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {
namespace {

using column = stream_quantizer::column;
using cell = stream_quantizer::cell;
using integers = hn::RebindToSigned<floats>;

//! Rows are read column by column, so many at a time as stay in the first-level cache.
constexpr int block_rails = 2048;

HWY_INLINE void
look_up(const cell* cells, hn::Vec<integers> index, vec& lower, vec& upper)
{
    const floats d;
#if HWY_TARGET == HWY_SCALAR
    lower = hn::Set(d, cells[hn::GetLane(index)].lower);
    upper = hn::Set(d, cells[hn::GetLane(index)].upper);
#else
    // A gather costs by the element, so each cell is fetched whole.
    const hn::ScalableTag<std::int64_t> wide;
    const hn::RebindToUnsigned<decltype(wide)> unsigned_wide;
    const auto* base = reinterpret_cast<const std::int64_t*>(cells);
    const auto both = hn::BitCast(unsigned_wide, index);
    const auto even_index = hn::And(both, hn::Set(unsigned_wide, 0xffffffff));
    const auto odd_index = hn::ShiftRight<32>(both);
    const vec even =
        hn::BitCast(d, hn::GatherIndex(wide, base, hn::BitCast(wide, even_index)));
    const vec odd =
        hn::BitCast(d, hn::GatherIndex(wide, base, hn::BitCast(wide, odd_index)));
    lower = hn::OddEven(hn::DupEven(odd), even);
    upper = hn::OddEven(odd, hn::DupOdd(even));
#endif
}

//! One vector's width of each of \p rows rows.
HWY_INLINE void round_column(const cell* cells,
                             column& settings,
                             int lane,
                             const float* in,
                             float* out,
                             int rows,
                             int row)
{
    const floats d;
    const integers di;
    const vec to_cells = hn::Load(d, settings.to_cells + lane);
    const vec from_cells = hn::Load(d, settings.from_cells + lane);
    const vec last_cell = hn::Load(d, settings.last_cell + lane);
    const vec limit = hn::Load(d, settings.limit + lane);
    // Adding 2^23 rounds a small number, and leaves it in the float's low bits.
    const vec rounder = hn::Set(d, 0x1p23f);
    const auto to_index =
        hn::Sub(hn::Load(di, settings.first_cell + lane), hn::BitCast(di, rounder));
    auto beyond = hn::Load(di, settings.beyond_limit + lane);
    for (std::ptrdiff_t at = 0; at < rows * row; at += row) {
        const vec given = hn::LoadU(d, in + at);
        const vec x = hn::IfThenElseZero(hn::Eq(given, given), given);
        const vec magnitude = hn::Abs(x);
        beyond = hn::Sub(beyond,
                         hn::BitCast(di, hn::VecFromMask(d, hn::Gt(magnitude, limit))));
        const vec u = hn::Mul(magnitude, to_cells);
        vec lower, upper;
        look_up(
            cells,
            hn::Add(hn::BitCast(di, hn::Add(hn::Min(u, last_cell), rounder)), to_index),
            lower,
            upper);
        const vec nearest =
            hn::IfThenElse(hn::Lt(hn::Sub(u, lower), hn::Sub(upper, u)), lower, upper);
        hn::StoreU(hn::CopySignToAbs(hn::Mul(nearest, from_cells), x), d, out + at);
    }
    hn::Store(beyond, di, settings.beyond_limit + lane);
}

} // namespace

void round_rows(const cell* cells,
                std::vector<column>& columns,
                const float* in,
                float* out,
                int rows)
{
    const int row = int(columns.size()) * column::rails;
    const int block = std::max(8, block_rails / row);
    for (std::ptrdiff_t first = 0; first < rows; first += block) {
        const int size = std::min(block, int(rows - first));
        for (int rail = 0; rail < row; rail += lanes) {
            const std::ptrdiff_t at = first * row + rail;
            round_column(cells,
                         columns[rail / column::rails],
                         rail % column::rails,
                         in + at,
                         out + at,
                         size,
                         row);
        }
    }
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(round_rows);

stream_quantizer::stream_quantizer(int width)
    : d_width(width),
      d_cells(1),
      d_columns(std::lcm(2 * width, column::rails) / column::rails),
      d_last_row(d_columns.size() * column::rails / 2)
{
    for (int lane = 0; lane < width; ++lane)
        set_lane(lane, {}, 0, HUGE_VAL);
}

stream_quantizer::level_set
stream_quantizer::add_levels(const std::vector<double>& levels)
{
    double least_gap = HUGE_VAL;
    for (std::size_t i = 1; i < levels.size(); ++i)
        least_gap = std::min(least_gap, levels[i] - levels[i - 1]);

    // Each cell takes the levels on either side of the threshold nearest to its centre.
    // Any other threshold is half a gap away or more, and so outside it, rounding and
    // all.
    level_set added{ int(d_cells.size()), 0, 0.95 * least_gap };
    const std::size_t top = levels.size() - 1;
    const auto threshold = [&](std::size_t i) { return (levels[i] + levels[i + 1]) / 2; };
    std::size_t lower = levels.size() / 2;
    do {
        const double centre = added.cells++ * added.cell_width;
        while (lower + 1 < top && 2 * centre > threshold(lower) + threshold(lower + 1))
            ++lower;
        d_cells.push_back({ float(levels[lower] / added.cell_width),
                            float(levels[std::min(lower + 1, top)] / added.cell_width) });
    } while (lower + 1 < top);
    return added;
}

void stream_quantizer::set_lane(int lane,
                                const level_set& levels,
                                double scale,
                                double limit)
{
    const bool usable = levels.cells > 0 && scale >= 1e-30 && scale <= 1e36;
    const double cell_width = usable ? scale * levels.cell_width : 0;
    const float to_cells = usable ? float(1 / cell_width) : 1;
    for (std::size_t value = lane; value < d_last_row.size(); value += d_width) {
        column& settings = d_columns[2 * value / column::rails];
        const std::size_t real = 2 * value % column::rails;
        for (const std::size_t rail : { real, real + 1 }) {
            settings.to_cells[rail] = to_cells;
            settings.from_cells[rail] = float(cell_width);
            settings.last_cell[rail] = float(std::max(levels.cells - 1, 0));
            settings.first_cell[rail] = levels.first_cell;
            settings.limit[rail] = float(limit);
        }
    }
}

void stream_quantizer::apply(const std::complex<float>* in,
                             std::complex<float>* out,
                             int count,
                             std::uint64_t* beyond_limit)
{
    const flush_to_zero flushing;
    const auto round =
        [this](const std::complex<float>* from, std::complex<float>* to, int rows) {
            HWY_DYNAMIC_DISPATCH(round_rows)
            (d_cells.data(),
             d_columns,
             reinterpret_cast<const float*>(from),
             reinterpret_cast<float*>(to),
             rows);
        };
    const std::size_t values = std::size_t(count) * d_width,
                      rest = values % d_last_row.size();
    round(in, out, int(values / d_last_row.size()));
    if (rest > 0) {
        std::fill(std::copy_n(in + values - rest, rest, d_last_row.begin()),
                  d_last_row.end(),
                  0.0f);
        round(d_last_row.data(), d_last_row.data(), 1);
        std::copy_n(d_last_row.begin(), rest, out + values - rest);
    }

    int rail = 0;
    for (column& settings : d_columns) {
        for (std::int32_t& counted : settings.beyond_limit) {
            beyond_limit[rail / 2] += std::exchange(counted, 0);
            rail = rail + 1 < 2 * d_width ? rail + 1 : 0;
        }
    }
}

} // namespace gr::aradc::kernels
#endif
