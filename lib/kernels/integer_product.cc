// SPDX-License-Identifier: GPL-3.0-or-later
//
// The three real products of tiled_product.cc, with two 16-bit numbers in each float's
// place. AVX2 multiplies such pairs and adds them up in one instruction. AVX-512 gains
// only with VNNI, which also adds them to the total: that would take a multiplier's turn.
//
// A vector holds n outputs. Inputs go in groups of 4n, and a group takes 3n steps. Each
// step adds weights times four numbers, repeated across the vector. With x + jy for the
// inputs, s = x + y and i from 0 to n - 1, they are
//
//     the first n steps    s[i], s[i + n], s[i + 2n], s[i + 3n]
//     the next n           x[i], x[i + n], y[i], y[i + n]
//     the last n           the same for the inputs from 2n on
//
// An item and a row of weights are scaled to norms whose product fits the 32-bit totals.
//
// A plane wave and a DFT beam repeat along the array. So would their rounding errors,
// which would then add up coherently. Each input therefore gets a pseudo-random gain a
// little under 1, and its weights the inverse.
#include "kernels/integer_product.h"
#include "kernels/flush_to_zero.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/integer_product.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <cmath>
#include <random>
#include <stdexcept>
#include <utility>

#ifndef ARADC_INTEGER_PRODUCT_LAYOUT // the same for every instruction set
#define ARADC_INTEGER_PRODUCT_LAYOUT
namespace gr::aradc::kernels {
namespace {

constexpr int tile_items = 4;

//! With it, the sum of any input's rails fits 16 bits.
constexpr float item_norm = 23000;
constexpr float row_norm = 92000;

struct layout {
    int vector_outputs;

    constexpr int group_inputs() const { return 4 * vector_outputs; }
    int groups(int inputs) const
    {
        return (inputs - 1 + group_inputs()) / group_inputs();
    }
    int vectors(int outputs) const
    {
        return (outputs - 1 + vector_outputs) / vector_outputs;
    }

    //! An item's sums, and then its rails.
    int item_words(int inputs) const { return 3 * group_inputs() * groups(inputs); }

    //! The weights of one vector of outputs.
    std::size_t row_words(int inputs) const
    {
        return std::size_t(vector_outputs) * item_words(inputs);
    }
};

} // namespace
} // namespace gr::aradc::kernels
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

using packed_weights = integer_product::packed_weights;

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
namespace {

constexpr layout packing{ lanes / 2 };
constexpr int group_inputs = packing.group_inputs();
constexpr int vector_words = 2 * lanes;
constexpr int panel_vectors = HWY_TARGET == HWY_AVX2 ? 2 : 4;
constexpr int widest_panel = HWY_TARGET == HWY_AVX2 ? 3 : 4;
constexpr int steps_per_prefetch = HWY_TARGET == HWY_AVX2 ? 4 : 1;
constexpr int tiles_ahead = 4;

using integers = hn::RebindToSigned<floats>;
using shorts = hn::Repartition<std::int16_t, floats>;

//! Added to each item's energy, for what underflows in it.
constexpr float least_energy = 1e-30f;

#if HWY_TARGET == HWY_AVX2

bool processor_gains() { return true; }

HWY_INLINE __m256 folded(vec sums) { return sums.raw; }

HWY_INLINE void add_products(int_vec& sum, hn::Vec<shorts> a, hn::Vec<shorts> b)
{
    sum.raw = _mm256_add_epi32(sum.raw, _mm256_madd_epi16(a.raw, b.raw));
    // Compilers would reorder these additions, and run out of registers.
    __asm__("" : "+x"(sum.raw));
}

#else

bool processor_gains() { return __builtin_cpu_supports("avx512vnni"); }

HWY_INLINE __m256 folded(vec sums)
{
    const hn::Half<floats> half;
    return hn::Add(hn::LowerHalf(half, sums), hn::UpperHalf(half, sums)).raw;
}

// Highway's target with VNNI would cost a further compilation of every kernel.
HWY_INLINE void add_products(int_vec& sum, hn::Vec<shorts> a, hn::Vec<shorts> b)
{
    __asm__("vpdpwssd %2, %1, %0" : "+v"(sum.raw) : "v"(a.raw), "v"(b.raw));
}

#endif

//! Calls visit(group, its four vectors of rails), with zeros behind the last input.
template <typename Rail, typename Visit>
HWY_INLINE void for_each_group(const Rail* item, int inputs, const Visit& visit)
{
    const auto load = [&](int group, const Rail* rails) HWY_ATTR {
        const vec values[] = { load_rails(rails),
                               load_rails(rails + lanes),
                               load_rails(rails + 2 * lanes),
                               load_rails(rails + 3 * lanes) };
        visit(group, values);
    };
    const int whole = inputs / group_inputs;
    for (int group = 0; group < whole; ++group, item += 2 * group_inputs)
        load(group, item);
    if (const int rest = inputs % group_inputs) {
        Rail padded[2 * group_inputs] = {};
        std::copy_n(item, 2 * rest, padded);
        load(whole, padded);
    }
}

//! Of the first \p count items of a tile.
template <typename Rail>
HWY_INLINE auto energies_of(const Rail* in, int inputs, int count)
{
    const floats d;
    __m256 parts[tile_items] = {};
    ARADC_UNROLL
    for (int t = 0; t < tile_items; ++t, in += 2 * inputs) {
        if (t == count)
            break;
        vec sums[] = { hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d) };
        for_each_group(in, inputs, [&](int /*group*/, const vec* rails) HWY_ATTR {
            ARADC_UNROLL
            for (int i = 0; i < 4; ++i)
                sums[i] = hn::MulAdd(rails[i], rails[i], sums[i]);
        });
        parts[t] = folded(hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3])));
    }
    const hn::Vec256<float> halves{ _mm256_hadd_ps(_mm256_hadd_ps(parts[0], parts[1]),
                                                   _mm256_hadd_ps(parts[2], parts[3])) };
    const hn::FixedTag<float, tile_items> half;
    return hn::Add(hn::Add(hn::LowerHalf(half, halves), hn::UpperHalf(half, halves)),
                   hn::Set(half, least_energy));
}

template <typename Rail>
HWY_INLINE void round_item(
    const Rail* item, int inputs, const float* gains, float scale, std::int16_t* out)
{
    const floats d;
    const integers di;
    const shorts ds;
    const auto paired = [&](vec low, vec high) HWY_ATTR {
        // Adding this rounds a number, and leaves it in the float's low bits.
        const vec rounder = hn::Set(d, 0x1.8p23f), factor = hn::Set(d, scale);
        const auto above = hn::BitCast(di, hn::MulAdd(high, factor, rounder));
        return hn::BitCast(
            di,
            hn::OddEven(hn::BitCast(ds, hn::ShiftLeft<16>(above)),
                        hn::BitCast(ds, hn::MulAdd(low, factor, rounder))));
    };
    std::int16_t* own = out + group_inputs * packing.groups(inputs);
    for_each_group(item, inputs, [&](int group, const vec* rails) HWY_ATTR {
        const auto part = [&](int i) HWY_ATTR {
            return hn::Mul(rails[i], hn::Load(d, gains + (4 * group + i) * lanes));
        };
        const int_vec first = paired(part(0), part(1));
        const int_vec second = paired(part(2), part(3));
        const int_vec others = hn::Reverse2(di, hn::OddEven(first, second));
        hn::Store(
            hn::Add(hn::BitCast(ds, hn::OddEven(second, first)), hn::BitCast(ds, others)),
            ds,
            out + group * vector_words);
        hn::Store(hn::BitCast(ds, first), ds, own + 2 * group * vector_words);
        hn::Store(hn::BitCast(ds, second), ds, own + (2 * group + 1) * vector_words);
    });
}

//! A few items as integers, and where their outputs go.
struct tile {
    const std::int16_t* items;
    std::ptrdiff_t stride; //!< from one item to the next
    float unscale[tile_items];
    int count;
    float* out;
    std::ptrdiff_t out_rails;
    std::uintptr_t ahead;      //!< input of a later tile, to be asked for
    std::uintptr_t ahead_step; //!< bytes of it for each time of asking
};

//! \p count is a multiple of 4.
template <int Vectors>
HWY_INLINE void add_steps(int_vec (&total)[tile_items][Vectors],
                          const std::int16_t* weights,
                          std::ptrdiff_t between_vectors,
                          const std::int16_t* in,
                          tile& items,
                          std::ptrdiff_t count)
{
    const shorts ds;
    const std::ptrdiff_t stride = items.stride;
    const std::uintptr_t ahead_step = items.ahead_step;
    std::uintptr_t ahead = items.ahead;
#pragma GCC unroll 1 // or GCC 12 unrolls this too, until it outgrows the decoder's cache
    for (const std::int16_t* end = in + 4 * count; in != end;) {
        ARADC_UNROLL
        for (int step = 0; step < 4; ++step, in += 4, weights += vector_words) {
            if (step % steps_per_prefetch == 0)
                prefetch(std::exchange(ahead, ahead + ahead_step));
            hn::Vec<shorts> w[Vectors];
            ARADC_UNROLL
            for (int v = 0; v < Vectors; ++v)
                w[v] = hn::Load(ds, weights + v * between_vectors);
            ARADC_UNROLL
            for (int t = 0; t < tile_items; ++t) {
                std::uint64_t four = 0;
                std::memcpy(&four, in + t * stride, sizeof four);
                const auto x =
                    hn::BitCast(ds, hn::Set(hn::ScalableTag<std::uint64_t>(), four));
                ARADC_UNROLL
                for (int v = 0; v < Vectors; ++v)
                    add_products(total[t][v], w[v], x);
            }
        }
    }
    items.ahead = ahead;
}

//! The outputs of \p Vectors vectors, from the vector \p first on.
template <int Vectors>
HWY_INLINE void run_panel(const packed_weights& matrix, int first, tile& items)
{
    const floats d;
    const integers di;
    const std::ptrdiff_t sum_steps = items.stride / 12,
                         size = packing.vector_outputs * items.stride;
    const std::int16_t* weights = matrix.values.data() + first * size;
    int_vec total[tile_items][Vectors];
    ARADC_UNROLL
    for (int i = 0; i < tile_items * Vectors; ++i)
        total[i / Vectors][i % Vectors] = hn::Zero(di);
    // The output's lines are in the cache of whichever core read them last.
    for (int t = 0; t < tile_items; ++t)
        for (int rail = 0; rail < Vectors * lanes; rail += 16)
            prefetch_to_write(items.out + (t + tile_items) * items.out_rails +
                              first * lanes + rail);
    add_steps(total, weights, size, items.items, items, sum_steps);
    // The halves of the shared term lie side by side as (-p, q). Make (-p - q, p + q).
    ARADC_UNROLL
    for (int i = 0; i < tile_items * Vectors; ++i) {
        int_vec& value = total[i / Vectors][i % Vectors];
        value = hn::Sub(value, hn::Reverse2(di, value));
    }
    add_steps(total,
              weights + sum_steps * vector_words,
              size,
              items.items + 4 * sum_steps,
              items,
              2 * sum_steps);

    ARADC_UNROLL
    for (int i = 0; i < tile_items * Vectors; ++i) {
        const int t = i / Vectors, rail = (first + i % Vectors) * lanes;
        if (t >= items.count)
            break;
        const vec value = hn::Mul(hn::ConvertTo(d, total[t][i % Vectors]),
                                  hn::Set(d, items.unscale[t]));
        float* at = items.out + t * items.out_rails + rail;
        if (rail + lanes <= items.out_rails)
            hn::StoreU(value, d, at);
        else
            store_first(value, int(items.out_rails) - rail, at);
    }
}

template <int Vectors = widest_panel>
HWY_INLINE void
run_last_panel(const packed_weights& matrix, int first, int left, tile& items)
{
    if constexpr (Vectors > 1) {
        if (left < Vectors)
            return run_last_panel<Vectors - 1>(matrix, first, left, items);
    }
    run_panel<Vectors>(matrix, first, items);
}

HWY_NOINLINE void run_tile(const packed_weights& matrix, tile& items)
{
    int first = 0, left = packing.vectors(matrix.outputs);
    for (; left > widest_panel; first += panel_vectors, left -= panel_vectors)
        run_panel<panel_vectors>(matrix, first, items);
    if (left > 0)
        run_last_panel(matrix, first, left, items);
}

//! Returns the items' energy.
template <typename Rail>
double multiply_items(const packed_weights& matrix,
                      const Rail* in,
                      float* out,
                      int count,
                      std::int16_t* own)
{
    const int inputs = matrix.inputs;
    const std::ptrdiff_t in_rails = 2 * inputs;
    const hn::FixedTag<float, tile_items> d;
    double total = 0;
    HWY_ALIGN float scales[tile_items];
    const auto find_scales = [&]() HWY_ATTR {
        const auto energy = energies_of(in, inputs, std::min(count, tile_items));
        total += hn::GetLane(hn::SumOfLanes(d, energy));
        hn::Store(hn::Div(hn::Set(d, item_norm), hn::Sqrt(energy)), d, scales);
    };

    tile items{ own, packing.item_words(inputs), {}, 0, out, 2 * matrix.outputs, 0, 0 };
    // The requests for input are spread over all of a tile's steps.
    const std::size_t tile_bytes = tile_items * in_rails * sizeof *in;
    const int panels = std::max(packing.vectors(matrix.outputs) / panel_vectors, 1);
    items.ahead_step =
        tile_bytes /
            std::max<std::size_t>(panels * items.stride / 4 / steps_per_prefetch, 1) +
        1;
    find_scales();
    while (count > 0) {
        items.count = std::min(count, tile_items);
        for (int t = 0; t < items.count; ++t, in += in_rails, --count)
            round_item(
                in, inputs, matrix.gains.data(), scales[t], own + t * items.stride);
        hn::StoreU(
            hn::Div(hn::Set(d, 1 / matrix.scale), hn::Load(d, scales)), d, items.unscale);
        find_scales(); // a tile ahead, so that nothing waits for the root
        items.ahead = reinterpret_cast<std::uintptr_t>(in) + tiles_ahead * tile_bytes;
        run_tile(matrix, items);
        items.out += items.count * items.out_rails;
    }
    return total;
}

} // namespace

integer_product::loops integer_loops()
{
    if (!processor_gains())
        return {};
    return { packing.vector_outputs,
             multiply_items<float>,
             multiply_items<std::int16_t> };
}

#else

integer_product::loops integer_loops() { return {}; }

#endif

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(integer_loops);

bool integer_product::is_quicker(int inputs, int outputs)
{
    const int vector_outputs = HWY_DYNAMIC_DISPATCH(integer_loops)().vector_outputs;
    return vector_outputs > 0 && inputs >= 48 && outputs >= 2 * vector_outputs;
}

integer_product::integer_product(int max_inputs, int max_outputs, int threads)
    : d_loops(HWY_DYNAMIC_DISPATCH(integer_loops)())
{
    if (d_loops.vector_outputs == 0)
        throw std::invalid_argument("integer products need AVX2, or AVX-512 with VNNI");
    const layout packing{ d_loops.vector_outputs };
    d_scratch.assign(threads,
                     words(std::size_t(tile_items) * packing.item_words(max_inputs)));
    d_weights.values.resize(packing.row_words(max_inputs) * packing.vectors(max_outputs));
    std::minstd_rand draw; // NOLINT(cert-msc*): the same gains in every run
    for (int input = 0; input < packing.groups(max_inputs) * packing.group_inputs();
         ++input)
        d_weights.gains.insert(d_weights.gains.end(), 2, 1 - 0x1p-35f * float(draw()));
}

void integer_product::set_adjoint(const std::complex<float>* values,
                                  int inputs,
                                  int outputs)
{
    const int n = d_loops.vector_outputs, vector_words = 4 * n;
    const layout packing{ n };
    const std::size_t size = packing.row_words(inputs);
    if (size * packing.vectors(outputs) > d_weights.values.size() ||
        size > n * d_scratch[0].size() / tile_items)
        throw std::invalid_argument("the matrix is larger than the product was made for");

    const auto weight = [&](int input, int output) {
        return values[input * outputs + output] * (1 / d_weights.gains[2 * input]);
    };
    float largest = 1e-30f, largest_row = largest;
    for (int output = 0; output < outputs; ++output) {
        float row = 0;
        for (int input = 0; input < inputs; ++input) {
            const float energy = std::norm(weight(input, output));
            largest = std::max(largest, energy);
            row += energy;
        }
        largest_row = std::max(largest_row, row);
    }
    const float scale =
        std::min(item_norm / std::sqrt(largest), row_norm / std::sqrt(largest_row));
    d_weights.inputs = inputs;
    d_weights.outputs = outputs;
    d_weights.scale = scale;
    // Rounding a complex number adds 1/6 to its energy, here of inputs and of weights.
    d_error_gain = (largest_row / std::pow(item_norm, 2) + 1 / std::pow(scale, 2)) / 6;

    std::fill_n(d_weights.values.begin(), size * packing.vectors(outputs), 0);
    const auto rounded = [scale](float rail) {
        return int(rail * scale + std::copysign(0.5f, rail));
    };
    for (int input = 0; input < inputs; ++input) {
        const int group = input / n / 4, quarter = input / n % 4;
        const int sum_step = n * group + input % n;
        const int own_step =
            n * (packing.groups(inputs) + 2 * group + quarter / 2) + input % n;
        for (int output = 0; output < outputs; ++output) {
            const std::complex<float> own = weight(input, output);
            const int a = rounded(own.real()), b = -rounded(own.imag());
            std::int16_t* to = &d_weights.values[output / n * size + output % n * 4];
            to[sum_step * vector_words + quarter] = std::int16_t(quarter < 2 ? -b : b);
            to[own_step * vector_words + quarter % 2] = std::int16_t(a + b);
            to[own_step * vector_words + quarter % 2 + 2] = std::int16_t(a - b);
        }
    }
}

double integer_product::apply(const std::complex<float>* in,
                              std::complex<float>* out,
                              int count,
                              int thread)
{
    const flush_to_zero flushing;
    return d_error_gain * d_loops.fc32(d_weights,
                                       reinterpret_cast<const float*>(in),
                                       reinterpret_cast<float*>(out),
                                       count,
                                       d_scratch[thread].data());
}

double integer_product::apply(const std::int16_t* in,
                              std::complex<float>* out,
                              int count,
                              int thread)
{
    const flush_to_zero flushing;
    return d_error_gain * d_loops.sc16(d_weights,
                                       in,
                                       reinterpret_cast<float*>(out),
                                       count,
                                       d_scratch[thread].data());
}

} // namespace gr::aradc::kernels
#endif
