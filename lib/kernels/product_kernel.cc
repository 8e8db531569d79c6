// SPDX-License-Identifier: GPL-3.0-or-later
//
// A complex product (a + jb)(x + jy) takes three real ones:
//
//     real part = (a + b) x - b (x + y)        imaginary part = (a - b) y + b (x + y)
//
// A vector holds the rails of neighbouring outputs as they lie in the stream, and every
// step adds weights times one pair of floats, repeated across it. The first steps take
// the sums x + y of two inputs at a time, and give the shared term. The others take each
// input's (x, y) straight from the stream. No lane ever holds another item, so an output
// cannot depend on where the stream was cut.
#include "kernels/product_kernel.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/product_kernel.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {
namespace {

constexpr float sc16_step = 1.0f / 32767;

// Outputs are taken a panel at a time, and items a tile at a time, so that the sums of a
// panel and a tile fill the registers.
constexpr int vector_floats = std::max(lanes, 2);
constexpr int panel_vectors = HWY_TARGET == HWY_AVX2 ? 2 : 4;
constexpr int panel_floats = panel_vectors * vector_floats;
constexpr int tile_items = 6;

//! A block is as many tiles as stay in the first-level cache beside the weights.
constexpr int block_inputs = 512;

int round_up(int value, int unit) { return (value + unit - 1) / unit * unit; }
int sum_steps(int inputs) { return (inputs + 1) / 2; }
int all_steps(int inputs) { return sum_steps(inputs) + inputs; }

int block_items(int inputs)
{
    return std::max(1, block_inputs / tile_items / std::max(inputs, 1)) * tile_items;
}

std::size_t packed_floats(int inputs, int outputs)
{
    return std::size_t(all_steps(inputs)) * round_up(2 * outputs, vector_floats);
}

//! A block's sums, and its inputs where they have to be converted.
std::size_t scratch_floats(int max_inputs)
{
    return 3 * std::size_t(round_up(std::max(block_inputs, tile_items * max_inputs), 16));
}

void pack(const std::complex<float>* row_major, const packed_matrix& matrix)
{
    const int inputs = matrix.inputs, rails = 2 * matrix.outputs;
    std::fill_n(matrix.values, packed_floats(inputs, matrix.outputs), 0.0f);
    for (int rail = 0; rail < rails; rail += 2, row_major += inputs) {
        const int panel = rail - rail % panel_floats;
        const int width = std::min(panel_floats, round_up(rails - panel, vector_floats));
        float* shared = matrix.values + panel * all_steps(inputs) + rail - panel;
        float* own = shared + sum_steps(inputs) * width;
        for (int k = 0; k < inputs; ++k) {
            const float a = row_major[k].real(), b = row_major[k].imag();
            shared[k / 2 * width + k % 2] = k % 2 ? b : -b;
            own[k * width] = a + b;
            own[k * width + 1] = a - b;
        }
    }
}

const float* as_floats(const float* in, int /*count*/, float* /*scratch*/) { return in; }

const float* as_floats(const std::int16_t* in, int count, float* scratch)
{
    const floats d;
    int i = 0;
    for (; i + lanes <= count; i += lanes) {
        const auto whole =
            hn::PromoteTo(hn::RebindToSigned<floats>(),
                          hn::LoadU(hn::Rebind<std::int16_t, floats>(), in + i));
        hn::StoreU(
            hn::Mul(hn::ConvertTo(d, whole), hn::Set(d, sc16_step)), d, scratch + i);
    }
    for (; i < count; ++i)
        scratch[i] = float(in[i]) * sc16_step;
    return scratch;
}

void add_rails(const float* in, int count, float* sums)
{
    const floats d;
    int i = 0;
#if HWY_TARGET != HWY_SCALAR
    for (; i + lanes <= count; i += lanes) {
        const vec low = hn::LoadU(d, in + 2 * i), high = hn::LoadU(d, in + 2 * i + lanes);
        hn::Store(hn::Add(hn::ConcatEven(d, high, low), hn::ConcatOdd(d, high, low)),
                  d,
                  sums + i);
    }
#endif
    for (; i < count; ++i)
        sums[i] = in[2 * i] + in[2 * i + 1];
    (void)d;
}

//! What one panel needs to work through a block.
struct panel_job {
    const float* weights;
    const float* in;
    const float* sums;
    float* out;
    int inputs;
    int out_stride;
    int rails;         //!< of this panel
    const char* ahead; //!< input to fetch for the next block
    int ahead_step;    //!< bytes of it for each step of a tile
};

#if HWY_TARGET == HWY_SCALAR

void run_panel(const panel_job& job, int items)
{
    const int inputs = job.inputs, width = job.rails;
    for (int item = 0; item < items; ++item) {
        const float* in = job.in + 2 * item * inputs;
        const float* sums = job.sums + item * inputs;
        const float* own = job.weights + sum_steps(inputs) * width;
        for (int rail = 0; rail < width; rail += 2) {
            float shared = 0, re = 0, im = 0;
            for (int k = 0; k < inputs; ++k) {
                const float b = job.weights[k / 2 * width + rail + k % 2];
                shared += (k % 2 ? b : -b) * sums[k];
                re += own[k * width + rail] * in[2 * k];
                im += own[k * width + rail + 1] * in[2 * k + 1];
            }
            float* out = job.out + item * job.out_stride + rail;
            out[0] = std::isfinite(re - shared) ? re - shared : 0;
            out[1] = std::isfinite(im + shared) ? im + shared : 0;
        }
    }
}

#else

HWY_INLINE vec repeat_pair(const float* pair)
{
    std::uint64_t both = 0;
    std::memcpy(&both, pair, sizeof both);
    return hn::BitCast(floats(), hn::Set(hn::ScalableTag<std::uint64_t>(), both));
}

template <int Items, int Vectors, bool Pair = true>
HWY_INLINE void step(vec (&sum)[Items][Vectors],
                     const float* weights,
                     const float* in,
                     std::ptrdiff_t stride)
{
    const floats d;
    vec w[Vectors];
    ARADC_UNROLL
    for (int v = 0; v < Vectors; ++v)
        w[v] = hn::Load(d, weights + v * lanes);
    ARADC_UNROLL
    for (int t = 0; t < Items; ++t) {
        const vec x = Pair ? repeat_pair(in + t * stride) : hn::Set(d, in[t * stride]);
        ARADC_UNROLL
        for (int v = 0; v < Vectors; ++v)
            sum[t][v] = hn::MulAdd(w[v], x, sum[t][v]);
    }
}

template <int Items, int Vectors>
HWY_INLINE void run_tile(const panel_job& job, std::ptrdiff_t item)
{
    const floats d;
    const std::ptrdiff_t inputs = job.inputs;
    const float* weights = job.weights;
    vec sum[Items][Vectors];
    ARADC_UNROLL
    for (auto& row : sum) {
        ARADC_UNROLL
        for (vec& value : row)
            value = hn::Zero(d);
    }

    const float* sums = job.sums + item * inputs;
    for (std::ptrdiff_t k = 0; k + 1 < inputs; k += 2, weights += Vectors * lanes)
        step(sum, weights, sums + k, inputs);
    if (inputs % 2) { // the pair's other half would be the next item's
        step<Items, Vectors, false>(sum, weights, sums + inputs - 1, inputs);
        weights += Vectors * lanes;
    }

    // The halves of the shared term lie side by side as (-p, q). Make (-p - q, p + q).
    ARADC_UNROLL
    for (auto& row : sum) {
        ARADC_UNROLL
        for (vec& value : row)
            value = hn::Sub(value, hn::Reverse2(d, value));
    }

    const float* in = job.in + 2 * item * inputs;
    const char* ahead = job.ahead + item / tile_items * inputs * job.ahead_step;
    for (std::ptrdiff_t k = 0; k < inputs; ++k, weights += Vectors * lanes) {
        __builtin_prefetch(ahead, 0, 2);
        ahead += job.ahead_step;
        step(sum, weights, in + 2 * k, 2 * inputs);
    }

    const int last = job.rails - (Vectors - 1) * lanes;
    float* out = job.out + item * job.out_stride;
    ARADC_UNROLL
    for (int t = 0; t < Items; ++t, out += job.out_stride) {
        ARADC_UNROLL
        for (int v = 0; v < Vectors; ++v) {
            const vec value = hn::IfThenElseZero(hn::IsFinite(sum[t][v]), sum[t][v]);
            if (v + 1 < Vectors || last == lanes)
                hn::StoreU(value, d, out + v * lanes);
            else
                store_first(value, last, out + v * lanes);
        }
    }
}

template <int Vectors = panel_vectors>
HWY_NOINLINE void run_panel(const panel_job& given, int items)
{
    const panel_job job = given; // a copy that no store can alias stays in registers
    if constexpr (Vectors > 1) {
        if (job.rails <= (Vectors - 1) * lanes)
            return run_panel<Vectors - 1>(given, items);
    }
    int item = 0;
    for (; item + tile_items <= items; item += tile_items)
        run_tile<tile_items, Vectors>(job, item);
    for (; item < items; ++item)
        run_tile<1, Vectors>(job, item);
}

#endif

template <typename Rail>
void apply(
    const packed_matrix& matrix, const Rail* in, float* out, int count, float* scratch)
{
    const int inputs = matrix.inputs, rails = 2 * matrix.outputs;
    const int block = block_items(inputs);
    float* converted = scratch + round_up(block * inputs, 16);
    for (; count > 0; count -= block) {
        const int items = std::min(block, count);
        panel_job job{ matrix.values,
                       as_floats(in, 2 * items * inputs, converted),
                       scratch,
                       out,
                       inputs,
                       rails,
                       0,
                       nullptr,
                       0 };
        add_rails(job.in, items * inputs, scratch);
        job.ahead = reinterpret_cast<const char*>(in += 2 * items * inputs);
        job.ahead_step = count >= 2 * block ? 2 * tile_items * int(sizeof(Rail)) : 0;
        for (int rail = 0; rail < rails; rail += panel_floats) {
            job.rails = std::min(panel_floats, rails - rail);
            run_panel(job, items);
            job.weights += panel_floats * all_steps(inputs);
            job.out += job.rails;
            job.ahead_step = 0;
        }
        out += items * rails;
    }
}

} // namespace

product_kernel loops()
{
    return { packed_floats, scratch_floats, pack, apply<float>, apply<std::int16_t> };
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(loops);

product_kernel best_product_kernel() { return HWY_DYNAMIC_DISPATCH(loops)(); }

} // namespace gr::aradc::kernels
#endif
