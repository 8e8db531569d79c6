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
using tally = stream_quantizer::tally;
using tables = stream_quantizer::tables;
using integers = hn::RebindToSigned<floats>;

//! Adding this rounds a small number, and leaves it in the float's low bits.
constexpr float rounder = 0x1p23f;

//! A block of rows is read column by column, and so has to stay in the first-level cache.
constexpr int block_rails = 2048;
constexpr int min_block_rows = 16;
constexpr int max_block_rows = 64;

//! One vector's width of some rows. Its settings start at \p lane of their column.
struct strip {
    const column& settings;
    int lane;
    const float* in;
    float* out;
    std::ptrdiff_t rows;
    std::ptrdiff_t stride;
};

//! What a strip that goes by its cells keeps between its steps.
struct lookups {
    HWY_ALIGN float values[max_block_rows * lanes];
    HWY_ALIGN std::uint32_t indices[max_block_rows * lanes];
    //! For each row, a vector with the cells of its even lanes, and one with the others'.
    HWY_ALIGN float found[2 * max_block_rows * lanes];
};

//! Reads NaN as 0, and counts what is beyond the limit.
HWY_INLINE vec load_and_count(const float* in, vec limit, int_vec& beyond)
{
    const vec given = hn::LoadU(floats(), in);
    const vec x = hn::IfThenElseZero(hn::Eq(given, given), given);
    beyond = add_where(hn::Gt(hn::Abs(x), limit), beyond, 1);
    return x;
}

HWY_INLINE void store_level(vec magnitude, vec sign, float* out)
{
    hn::StoreU(hn::CopySignToAbs(magnitude, sign), floats(), out);
    prefetch(reinterpret_cast<std::uintptr_t>(out) + block_rails * sizeof(float));
}

HWY_INLINE hn::Mask<floats> is_off(const column& settings, int lane)
{
    return hn::Eq(hn::Load(floats(), settings.from_cells + lane), hn::Zero(floats()));
}

HWY_INLINE void put_out_zeros(const strip& part, int_vec& beyond)
{
    const floats d;
    const vec limit = hn::Load(d, part.settings.limit + part.lane);
    for (std::ptrdiff_t at = 0; at < part.rows * part.stride; at += part.stride) {
        load_and_count(part.in + at, limit, beyond);
        hn::StoreU(hn::Zero(d), d, part.out + at);
    }
}

#if HWY_TARGET == HWY_SCALAR
constexpr int register_entries = 0;
#else
constexpr int register_entries = 2 * lanes; // of the short table

//! The rails whose levels are in the registers, and those that put out 0.
HWY_INLINE hn::Mask<floats> is_short(const column& settings, int lane)
{
    const floats d;
    const vec first = hn::Load(d, settings.first_entry + lane);
    const auto fits =
        hn::And(hn::Gt(first, hn::Zero(d)), hn::Lt(first, hn::Set(d, register_entries)));
    return hn::Or(fits, is_off(settings, lane));
}

//! From a magnitude to its level, both in cells.
class short_rounder
{
public:
    HWY_INLINE short_rounder(const stream_quantizer::short_table& shorts,
                             const strip& part)
        : d_top(hn::Load(floats(), part.settings.top + part.lane)),
          d_slope(hn::Load(floats(), part.settings.slope + part.lane)),
          d_bend(hn::Load(floats(), part.settings.bend + part.lane)),
          d_to_entry(hn::Add(hn::Load(floats(), part.settings.first_entry + part.lane),
                             hn::Set(floats(), rounder))),
          d_levels(load_pair(shorts.level)),
          d_thresholds(load_pair(shorts.threshold))
    {
    }

    HWY_INLINE vec operator()(vec magnitude) const
    {
        const vec u = hn::Min(magnitude, d_top);
        const auto entry = hn::BitCast(
            integers(), hn::MulAdd(hn::MulAdd(d_bend, u, d_slope), u, d_to_entry));
        return d_levels[add_where(hn::Lt(u, d_thresholds[entry]), entry, -1)];
    }

private:
    const vec d_top, d_slope, d_bend, d_to_entry;
    const vector_pair d_levels, d_thresholds;
};

HWY_INLINE void round_by_short_table(const stream_quantizer::short_table& shorts,
                                     const strip& part,
                                     int_vec& beyond)
{
    const floats d;
    const vec limit = hn::Load(d, part.settings.limit + part.lane);
    const vec to_cells = hn::Load(d, part.settings.to_cells + part.lane);
    const vec from_cells = hn::Load(d, part.settings.from_cells + part.lane);
    const short_rounder nearest(shorts, part);
    for (std::ptrdiff_t at = 0; at < part.rows * part.stride; at += part.stride) {
        const vec x = load_and_count(part.in + at, limit, beyond);
        const vec level = nearest(hn::Mul(hn::Abs(x), to_cells));
        store_level(hn::Mul(level, from_cells), x, part.out + at);
    }
}

#endif

//! Only the chains that need their cells fetch them.
HWY_INLINE void
round_by_cells(const tables& all, const strip& part, lookups& kept, int_vec& beyond)
{
    const cell* cells = all.cells.data();
    const floats d;
    const integers di;
    const hn::RebindToUnsigned<floats> du;
    const column& settings = part.settings;
    const vec limit = hn::Load(d, settings.limit + part.lane);
    const vec to_cells = hn::Load(d, settings.to_cells + part.lane);
    const vec from_cells = hn::Load(d, settings.from_cells + part.lane);
    const vec last_cell = hn::Load(d, settings.last_cell + part.lane);
    const int_vec to_index = hn::Sub(hn::Load(di, settings.first_cell + part.lane),
                                     hn::BitCast(di, hn::Set(d, rounder)));
    const std::ptrdiff_t end = part.rows * lanes;

    for (std::ptrdiff_t i = 0, at = 0; i < end; i += lanes, at += part.stride) {
        const vec x = load_and_count(part.in + at, limit, beyond);
        const vec u = hn::Min(hn::Mul(hn::Abs(x), to_cells), last_cell);
        const int_vec index =
            hn::Add(hn::BitCast(di, hn::Add(u, hn::Set(d, rounder))), to_index);
        hn::Store(x, d, kept.values + i);
        hn::Store(hn::BitCast(du, index), du, kept.indices + i);
    }

    for (int real = 0; real < lanes; real += 2) {
        const float first = settings.first_entry[part.lane + real];
        if (settings.from_cells[part.lane + real] == 0 ||
            (first > 0 && first < register_entries))
            continue;
        const std::uint32_t* index = kept.indices + real;
        float* found = kept.found + real;
#pragma GCC unroll 4
        for (std::ptrdiff_t i = 0; i < end; i += lanes) {
            std::memcpy(found + 2 * i, cells + index[i], sizeof(cell));
            if constexpr (lanes > 1)
                std::memcpy(found + 2 * i + lanes, cells + index[i + 1], sizeof(cell));
        }
    }

#if HWY_TARGET != HWY_SCALAR
    const short_rounder nearest_short(all.shorts, part);
    const auto shorts = is_short(settings, part.lane);
    const bool any_short =
        !hn::AllFalse(d, hn::AndNot(is_off(settings, part.lane), shorts));
#endif
    // A chain that is off has whatever cells were found before, and scales them by 0.
    for (std::ptrdiff_t i = 0, at = 0; i < end; i += lanes, at += part.stride) {
        const vec x = hn::Load(d, kept.values + i), u = hn::Mul(hn::Abs(x), to_cells);
        const vec even = hn::Load(d, kept.found + 2 * i);
        const vec odd = hn::Load(d, kept.found + 2 * i + lanes);
#if HWY_TARGET == HWY_SCALAR
        const vec lower = even, upper = odd;
#else
        const vec lower = hn::OddEven(hn::DupEven(odd), even);
        const vec upper = hn::OddEven(odd, hn::DupOdd(even));
#endif
        vec nearest =
            hn::IfThenElse(hn::Lt(hn::Sub(u, lower), hn::Sub(upper, u)), lower, upper);
#if HWY_TARGET != HWY_SCALAR
        if (any_short)
            nearest = hn::IfThenElse(shorts, nearest_short(u), nearest);
#endif
        store_level(hn::Mul(nearest, from_cells), x, part.out + at);
    }
}

//! The vector from \p rail on, of \p rows that are \p stride rails apart.
HWY_NOINLINE void round_strip(const tables& all,
                              int rail,
                              const float* in,
                              float* out,
                              int rows,
                              int stride,
                              lookups& kept,
                              tally* tallies)
{
    const int lane = rail % column::rails;
    const strip part{ all.row[rail / column::rails], lane, in, out, rows, stride };
    std::int32_t* counted = tallies[rail / column::rails].beyond_limit + lane;
    int_vec beyond = hn::Load(integers(), counted);
    if (hn::AllTrue(floats(), is_off(part.settings, lane)))
        put_out_zeros(part, beyond);
#if HWY_TARGET != HWY_SCALAR
    else if (hn::AllTrue(floats(), is_short(part.settings, lane)))
        round_by_short_table(all.shorts, part, beyond);
#endif
    else
        round_by_cells(all, part, kept, beyond);
    hn::Store(beyond, integers(), counted);
}

} // namespace

void round_items(
    const tables& all, const float* in, float* out, int count, tally* tallies)
{
    const int row = int(all.row.size()) * column::rails,
              row_items = row / (2 * all.width);
    const int block = std::clamp(block_rails / row, min_block_rows, max_block_rows);
    lookups kept;
    std::fill(std::begin(kept.found), std::end(kept.found), 0.0f);
    for (int left = count / row_items; left > 0; left -= block) {
        const int rows = std::min(block, left);
        for (int rail = 0; rail < row; rail += lanes)
            round_strip(all, rail, in + rail, out + rail, rows, row, kept, tallies);
        in += rows * row;
        out += rows * row;
    }

    // Less than a row goes through the same instructions.
    const int rest = count % row_items * 2 * all.width;
    for (int rail = 0; rail < rest; rail += lanes) {
        float padded[lanes] = {};
        const int size = std::min(lanes, rest - rail);
        std::copy_n(in + rail, size, padded);
        round_strip(all, rail, padded, padded, 1, lanes, kept, tallies);
        std::copy_n(padded, size, out + rail);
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

stream_quantizer::stream_quantizer(int width, int threads)
{
    d_tables.cells.resize(1);
    d_tables.row.resize(std::lcm(2 * width, column::rails) / column::rails);
    d_tables.width = width;
    d_tallies.resize(threads * d_tables.row.size());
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
    const float top = d_tables.shorts.threshold[std::max(2 * first - 1, 0)];
    const std::size_t row = d_tables.row.size() * column::rails,
                      item = 2 * std::size_t(d_tables.width);
    for (std::size_t real = 2 * lane; real < row; real += item) {
        column& settings = d_tables.row[real / column::rails];
        const auto set = [real](auto* rails, auto value) {
            std::fill_n(rails + real % column::rails, 2, value);
        };
        set(settings.to_cells, to_cells);
        set(settings.from_cells, float(cell_width));
        set(settings.top, top);
        set(settings.slope, levels.slope);
        set(settings.bend, levels.bend);
        set(settings.first_entry, float(first));
        set(settings.last_cell, float(std::max(levels.cells - 1, 0)));
        set(settings.first_cell, levels.first_cell);
        set(settings.limit, float(limit));
    }
}

void stream_quantizer::apply(const std::complex<float>* in,
                             std::complex<float>* out,
                             int count,
                             std::uint64_t* beyond_limit,
                             int thread)
{
    const flush_to_zero flushing;
    const std::size_t columns = d_tables.row.size();
    tally* tallies = &d_tallies[thread * columns];
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    HWY_DYNAMIC_DISPATCH(round_items)(d_tables, from, to, count, tallies);

    int lane = 0;
    for (std::size_t i = 0; i < columns; ++i) {
        std::int32_t* counted = tallies[i].beyond_limit;
        for (int real = 0; real < column::rails; real += 2) {
            beyond_limit[lane] += std::exchange(counted[real], 0);
            beyond_limit[lane] += std::exchange(counted[real + 1], 0);
            lane = lane + 1 < d_tables.width ? lane + 1 : 0;
        }
    }
}

} // namespace gr::aradc::kernels
#endif
