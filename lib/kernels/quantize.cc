// SPDX-License-Identifier: GPL-3.0-or-later
//
// A rail is settled by narrowing its magnitude down to two levels, and one comparison.
//
// Sets of few levels share a short table that stays in registers, where a parabola finds
// the place. The magnitudes of any set are also cut into cells, so narrow that only two
// levels can be nearest in each. Those are fetched with plain loads: since the microcode
// against Downfall, a gather instruction takes several times as long on many processors.
#include "kernels/quantize.h"
#include "kernels/flush_to_zero.h"
#include "kernels/lanes.h"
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
using tables = stream_quantizer::tables;
using integers = hn::RebindToSigned<floats>;

//! So many entries of the short table fit in two vectors.
constexpr int short_entries = lanes > 1 ? 2 * lanes : 0;

//! Adding this rounds a small number, and leaves it in the float's low bits.
constexpr float rounder = 0x1p23f;

//! A block is read column by column and then lane by lane, and so has to stay in the
//! first-level cache.
constexpr int block_rails = 2048;
constexpr int max_block_items = 256;

/*!
 * Takes one vector's width of each row: clears NaN, counts what is beyond the limit, and
 * rounds the rails whose levels are in the short table.
 */
HWY_INLINE void round_column(const stream_quantizer::short_table& shorts,
                             column& settings,
                             int lane,
                             const float* in,
                             float* out,
                             int rows,
                             int row)
{
    const floats d;
    const integers di;
    const vec limit = hn::Load(d, settings.limit + lane);
    auto beyond = hn::Load(di, settings.beyond_limit + lane);
#if HWY_TARGET != HWY_SCALAR
    const vec to_cells = hn::Load(d, settings.to_cells + lane);
    const vec from_cells = hn::Load(d, settings.from_cells + lane);
    const vec top = hn::Load(d, settings.top + lane);
    const vec slope = hn::Load(d, settings.slope + lane);
    const vec bend = hn::Load(d, settings.bend + lane);
    const vec first = hn::Load(d, settings.first_entry + lane);
    const vec to_entry = hn::Add(first, hn::Set(d, rounder));
    const auto is_short =
        hn::And(hn::Gt(first, hn::Zero(d)), hn::Lt(first, hn::Set(d, short_entries)));
    const vec replaced = hn::AndNot(hn::SignBit(d), hn::VecFromMask(d, is_short));
    const vector_pair levels = load_pair(shorts.level);
    const vector_pair thresholds = load_pair(shorts.threshold);
#endif
    for (std::ptrdiff_t at = 0; at < rows * row; at += row) {
        const vec given = hn::LoadU(d, in + at);
        vec x = hn::IfThenElseZero(hn::Eq(given, given), given);
        const vec magnitude = hn::Abs(x);
        beyond = add_where(hn::Gt(magnitude, limit), beyond, 1);
#if HWY_TARGET != HWY_SCALAR
        const vec u = hn::Min(hn::Mul(magnitude, to_cells), top);
        const auto entry =
            hn::BitCast(di, hn::MulAdd(hn::MulAdd(bend, u, slope), u, to_entry));
        const vec level = levels[add_where(hn::Lt(u, thresholds[entry]), entry, -1)];
        x = hn::Or(hn::And(replaced, hn::Mul(level, from_cells)),
                   hn::AndNot(replaced, x));
#endif
        hn::StoreU(x, d, out + at);
        prefetch(reinterpret_cast<std::uintptr_t>(out + at) +
                 block_rails * sizeof(float));
    }
    hn::Store(beyond, di, settings.beyond_limit + lane);
    (void)shorts;
}

void round_rows(tables& all, const float* in, float* out, int rows)
{
    const int row = int(all.row.size()) * column::rails;
    for (int rail = 0; rail < row; rail += lanes)
        round_column(all.shorts,
                     all.row[rail / column::rails],
                     rail % column::rails,
                     in + rail,
                     out + rail,
                     rows,
                     row);
}

//! Rounds one lane of a block in place.
void round_by_cells(const cell* cells,
                    const stream_quantizer::lane_cells& lane,
                    std::complex<float>* values,
                    std::ptrdiff_t stride,
                    int items)
{
    const floats d;
    const integers di;
    HWY_ALIGN float rails[2 * max_block_items + lanes];
    HWY_ALIGN std::uint32_t places[2 * max_block_items + lanes];
    HWY_ALIGN float found[2 * (2 * max_block_items + lanes)];
    const int padded = (2 * items + lanes - 1) / lanes * lanes;

    hn::Store(hn::Zero(d), d, rails + padded - lanes);
    copy_lane(values, stride, reinterpret_cast<std::complex<float>*>(rails), 1, items);

    const vec to_cells = hn::Set(d, lane.to_cells),
              from_cells = hn::Set(d, lane.from_cells);
    const vec last_cell = hn::Set(d, lane.last_cell);
    const auto to_place =
        hn::Sub(hn::Set(di, lane.first_cell), hn::BitCast(di, hn::Set(d, rounder)));
    for (int i = 0; i < padded; i += lanes) {
        const vec u =
            hn::Min(hn::Mul(hn::Abs(hn::Load(d, rails + i)), to_cells), last_cell);
        const auto place =
            hn::Add(hn::BitCast(di, hn::Add(u, hn::Set(d, rounder))), to_place);
        hn::Store(hn::BitCast(hn::RebindToUnsigned<floats>(), place),
                  hn::RebindToUnsigned<floats>(),
                  places + i);
    }
    for (std::ptrdiff_t i = 0; i < padded; i += lanes) {
        ARADC_UNROLL
        for (int k = 0; k < lanes; ++k)
            std::memcpy(found + 2 * (i + k), cells + places[i + k], sizeof(cell));
    }
    for (int i = 0; i < padded; i += lanes) {
        const vec x = hn::Load(d, rails + i), u = hn::Mul(hn::Abs(x), to_cells);
        vec lower, upper;
        part_pairs(
            hn::Load(d, found + 2 * i), hn::Load(d, found + 2 * i + lanes), lower, upper);
        const vec nearest =
            hn::IfThenElse(hn::Lt(hn::Sub(u, lower), hn::Sub(upper, u)), lower, upper);
        hn::Store(hn::CopySignToAbs(hn::Mul(nearest, from_cells), x), d, rails + i);
    }

    copy_lane(reinterpret_cast<std::complex<float>*>(rails), 1, values, stride, items);
}

//! Less than a row, through the same instructions.
void round_rest(tables& all, const float* in, float* out, int rails)
{
    for (int rail = 0; rail < rails; rail += lanes) {
        float padded[lanes] = {};
        const int size = std::min(lanes, rails - rail);
        std::copy_n(in + rail, size, padded);
        round_column(all.shorts,
                     all.row[rail / column::rails],
                     rail % column::rails,
                     padded,
                     padded,
                     1,
                     lanes);
        std::copy_n(padded, size, out + rail);
    }
}

} // namespace

void round_items(tables& all,
                 const std::complex<float>* in,
                 std::complex<float>* out,
                 int count)
{
    const int width = int(all.lanes.size());
    const int row_items = int(all.row.size()) * column::rails / (2 * width);
    const int block =
        std::clamp(block_rails / (2 * width) / 32 * 32, 32, max_block_items);
    for (; count > 0; count -= block) {
        const int items = std::min(block, count), rest = items % row_items;
        const auto* from = reinterpret_cast<const float*>(in);
        auto* to = reinterpret_cast<float*>(out);
        round_rows(all, from, to, items / row_items);
        round_rest(all,
                   from + 2 * width * (items - rest),
                   to + 2 * width * (items - rest),
                   2 * width * rest);
        for (int lane = 0; lane < width; ++lane) {
            if (all.lanes[lane].entries > short_entries)
                round_by_cells(
                    all.cells.data(), all.lanes[lane], out + lane, width, items);
        }
        in += items * width;
        out += items * width;
    }
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(round_items);

namespace {

//! The threshold under a magnitude.
double threshold_of(const std::vector<double>& magnitudes, int rank)
{
    return rank > 0 ? (magnitudes[rank - 1] + magnitudes[rank]) / 2 : 0;
}

} // namespace

stream_quantizer::stream_quantizer(int width)
{
    d_tables.cells.resize(1);
    d_tables.row.resize(std::lcm(2 * width, column::rails) / column::rails);
    d_tables.lanes.resize(width);
    for (int lane = 0; lane < width; ++lane)
        set_lane(lane, {}, 0, HUGE_VAL);
}

stream_quantizer::level_set
stream_quantizer::add_levels(const std::vector<double>& levels)
{
    double least_gap = HUGE_VAL;
    for (std::size_t i = 1; i < levels.size(); ++i)
        least_gap = std::min(least_gap, levels[i] - levels[i - 1]);

    level_set added{ int(levels.size() / 2), 0.95 * least_gap };
    std::vector<double> magnitudes(levels.begin() + added.magnitudes, levels.end());
    for (double& magnitude : magnitudes)
        magnitude /= added.cell_width;
    add_cells(magnitudes, added);
    if (2 * added.magnitudes <= short_table::size &&
        d_tables.shorts.level[added.magnitudes] == 0)
        add_to_short_table(magnitudes, added);
    return added;
}

// Each cell takes the levels on either side of the threshold nearest to its centre. Any
// other threshold is half a gap away or more, and so outside it, rounding and all.
void stream_quantizer::add_cells(const std::vector<double>& magnitudes, level_set& set)
{
    const int top = set.magnitudes - 1;
    int upper = std::min(1, top);
    set.first_cell = int(d_tables.cells.size());
    do {
        const int centre = set.cells++;
        while (upper < top && 2 * centre > threshold_of(magnitudes, upper) +
                                               threshold_of(magnitudes, upper + 1))
            ++upper;
        d_tables.cells.push_back(
            { float(magnitudes[std::max(upper - 1, 0)]), float(magnitudes[upper]) });
    } while (upper < top);
}

void stream_quantizer::add_to_short_table(const std::vector<double>& magnitudes,
                                          level_set& set)
{
    // The parabola goes through 0, the middle threshold and the last.
    const int top = set.magnitudes - 1, middle = (top + 1) / 2;
    const double last = threshold_of(magnitudes, top),
                 half = threshold_of(magnitudes, middle);
    const double bend = middle < top ? (top / last - middle / half) / (last - half) : 0;
    const double slope = top > 0 ? top / last - bend * last : 0;
    if (slope < 0 || slope + 2 * bend * last < 0)
        return;
    for (int rank = 1; rank <= top; ++rank) {
        const double u = threshold_of(magnitudes, rank);
        if (std::abs((slope + bend * u) * u - rank) > 0.45)
            return;
    }

    set.is_short = true;
    set.slope = float(slope);
    set.bend = float(bend);
    for (int rank = 0; rank <= top; ++rank) {
        d_tables.shorts.level[set.magnitudes + rank] = float(magnitudes[rank]);
        d_tables.shorts.threshold[set.magnitudes + rank] =
            float(threshold_of(magnitudes, rank));
    }
}

void stream_quantizer::set_lane(int lane,
                                const level_set& levels,
                                double scale,
                                double limit)
{
    const bool usable = levels.cells > 0 && scale >= 1e-30 && scale <= 1e36;
    const double cell_width = usable ? scale * levels.cell_width : 0;
    const float to_cells = usable ? float(1 / cell_width) : 1;
    const int first = levels.is_short ? levels.magnitudes : 0;
    d_tables.lanes[lane] = { levels.is_short ? 2 * first : short_table::size + 1,
                             levels.first_cell,
                             float(std::max(levels.cells - 1, 0)),
                             to_cells,
                             float(cell_width) };

    const float top = d_tables.shorts.threshold[std::max(2 * first - 1, 0)];
    const std::size_t row = d_tables.row.size() * column::rails,
                      item = 2 * d_tables.lanes.size();
    for (std::size_t real = 2 * lane; real < row; real += item) {
        column& settings = d_tables.row[real / column::rails];
        const auto set = [real](float* rails, float value) {
            std::fill_n(rails + real % column::rails, 2, value);
        };
        set(settings.to_cells, to_cells);
        set(settings.from_cells, float(cell_width));
        set(settings.top, top);
        set(settings.slope, levels.slope);
        set(settings.bend, levels.bend);
        set(settings.first_entry, float(first));
        set(settings.limit, float(limit));
    }
}

void stream_quantizer::apply(const std::complex<float>* in,
                             std::complex<float>* out,
                             int count,
                             std::uint64_t* beyond_limit)
{
    const flush_to_zero flushing;
    HWY_DYNAMIC_DISPATCH(round_items)(d_tables, in, out, count);

    std::size_t lane = 0;
    for (column& settings : d_tables.row) {
        std::int32_t* counted = settings.beyond_limit;
        for (int real = 0; real < column::rails; real += 2) {
            beyond_limit[lane] += std::exchange(counted[real], 0);
            beyond_limit[lane] += std::exchange(counted[real + 1], 0);
            lane = lane + 1 < d_tables.lanes.size() ? lane + 1 : 0;
        }
    }
}

} // namespace gr::aradc::kernels
#endif
