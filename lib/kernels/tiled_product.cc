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
//
// The matrix is cut into slices of inputs, and those into panels of outputs. A panel
// stays in the first-level cache while a block of items passes it, a tile at a time; the
// totals of a panel and a tile fill the registers.
#include "kernels/product_kernel.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/tiled_product.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {
namespace {

constexpr int vector_floats = std::max(lanes, 2);
constexpr int panel_vectors = HWY_TARGET == HWY_AVX2 ? 2 : 4;
constexpr int panel_floats = panel_vectors * vector_floats;
constexpr int panel_bytes = 18 << 10;
constexpr int widest_slice = 128;
constexpr int tile_items = 6;
constexpr int block_items = 22 * tile_items;

//! A panel of one vector has too few totals to keep AVX2's multipliers busy, so a last
//! vector joins the panel before it, with fewer items in a tile.
constexpr int widest_panel = HWY_TARGET == HWY_AVX2 ? 3 : panel_vectors;

//! The rails of the next panel, where \p left have none yet.
int panel_rails(int left)
{
    return left <= widest_panel * vector_floats ? left : panel_floats;
}

int round_up(int value, int unit) { return (value + unit - 1) / unit * unit; }
int sum_steps(int inputs) { return (inputs + 1) / 2; }
int all_steps(int inputs) { return sum_steps(inputs) + inputs; }

//! The inputs of every slice but the last: a multiple of 16, and so of a cache line.
int slice_inputs(const packed_matrix& matrix)
{
    const int width = std::min(panel_floats, round_up(2 * matrix.outputs, vector_floats));
    const int most =
        std::min(panel_bytes / int(sizeof(float)) / width * 2 / 3, widest_slice) / 16 *
        16;
    const int slices = (matrix.inputs + most - 1) / most;
    return round_up((matrix.inputs + slices - 1) / slices, 16);
}

bool suits(int /*inputs*/, int /*outputs*/) { return true; }

std::size_t packed_floats(int inputs, int outputs)
{
    return std::size_t(all_steps(inputs)) * round_up(2 * outputs, vector_floats);
}

//! The sums of a block's slice, and its inputs where they have to be converted.
std::size_t scratch_floats(int max_inputs)
{
    return 3 * block_items * std::min(max_inputs, widest_slice);
}

//! The panel of \p rails from \p first_output on, in the slice from \p first_input on.
void pack_panel(const given_matrix& given,
                int first_input,
                int inputs,
                int first_output,
                int rails,
                float* shared)
{
    const int width = round_up(rails, vector_floats);
    float* own = shared + sum_steps(inputs) * width;
    int packed = 0;
#if HWY_TARGET != HWY_SCALAR
    // An adjoint lies as the panel does, with (a, -b) for each output in turn.
    const floats d;
    const vec signs = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
    for (; given.is_adjoint && packed + lanes <= rails; packed += lanes) {
        const auto* row =
            given.values + first_input * given.stride + first_output + packed / 2;
        vec before = hn::Zero(d);
        for (int k = 0; k < inputs; ++k, row += given.stride) {
            const vec weights = hn::LoadU(d, reinterpret_cast<const float*>(row));
            const vec minus_b = hn::DupOdd(weights);
            hn::Store(hn::MulAdd(minus_b, signs, hn::DupEven(weights)),
                      d,
                      own + k * width + packed);
            const vec halves = k % 2 ? hn::OddEven(hn::Neg(minus_b), before)
                                     : hn::OddEven(hn::Zero(d), minus_b);
            hn::Store(halves, d, shared + k / 2 * width + packed);
            before = minus_b;
        }
    }
#endif
    for (int k = 0; k < inputs; ++k) {
        for (int rail = packed; rail < width; rail += 2) {
            const std::complex<float> weight =
                rail < rails ? given.at(first_output + rail / 2, first_input + k) : 0;
            own[k * width + rail] = weight.real() + weight.imag();
            own[k * width + rail + 1] = weight.real() - weight.imag();
            float* halves = shared + k / 2 * width + rail;
            if (k % 2 == 0)
                halves[0] = -weight.imag();
            halves[1] = k % 2 ? weight.imag() : 0;
        }
    }
}

void pack(const given_matrix& given, const packed_matrix& matrix)
{
    const int slice = slice_inputs(matrix), rails = 2 * matrix.outputs;
    float* panel = matrix.values;
    for (int first = 0; first < matrix.inputs; first += slice) {
        const int inputs = std::min(slice, matrix.inputs - first);
        for (int rail = 0; rail < rails; rail += panel_rails(rails - rail)) {
            const int size = panel_rails(rails - rail);
            pack_panel(given, first, inputs, rail / 2, size, panel);
            panel += packed_floats(inputs, size / 2);
        }
    }
}

//! The sum of each pair in two vectors.
HWY_INLINE vec add_pairs(vec low, vec high)
{
#if HWY_TARGET == HWY_AVX2
    // Moving values between the halves is slow, so it is done once, after the addition.
    const __m256 sums = _mm256_add_ps(_mm256_shuffle_ps(low.raw, high.raw, 0x88),
                                      _mm256_shuffle_ps(low.raw, high.raw, 0xdd));
    return { _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(sums), 0xd8)) };
#else
    vec x, y;
    part_pairs(low, high, x, y);
    return hn::Add(x, y);
#endif
}

//! Makes the sums x + y of \p count inputs, and floats of them if they are sc16.
template <typename Rail>
HWY_INLINE void
add_rails(const Rail* in, std::ptrdiff_t count, float* sums, float* converted)
{
    constexpr bool converts = !std::is_same_v<Rail, float>;
    const floats d;
    const auto add_vector = [&](std::ptrdiff_t i) HWY_ATTR {
        const vec low = load_rails(in + 2 * i), high = load_rails(in + 2 * i + lanes);
        if constexpr (converts) {
            hn::StoreU(low, d, converted + 2 * i);
            hn::StoreU(high, d, converted + 2 * i + lanes);
        }
        hn::StoreU(add_pairs(low, high), d, sums + i);
    };
    if (count >= lanes) {
        for (std::ptrdiff_t i = 0; i < count - lanes; i += lanes)
            add_vector(i);
        return add_vector(count - lanes);
    }
    for (std::ptrdiff_t i = 0; i < count; ++i) {
        const float x = to_float(in[2 * i]), y = to_float(in[2 * i + 1]);
        if constexpr (converts) {
            converted[2 * i] = x;
            converted[2 * i + 1] = y;
        }
        sums[i] = x + y;
    }
}

//! One panel's work on some items. Strides count rails.
struct panel_job {
    const float* weights;
    const float* in;
    const float* sums;
    float* out;
    std::ptrdiff_t inputs;
    std::ptrdiff_t in_stride;
    std::ptrdiff_t out_stride;
    int rails;
    bool adds;                 //!< to what is in the output
    bool finishes;             //!< whether this is the last slice
    std::uintptr_t ahead;      //!< the next block's input, to be asked for
    std::uintptr_t ahead_step; //!< bytes of it for each step of a tile
};

#if HWY_TARGET == HWY_SCALAR

void run_panel(panel_job& job, int items)
{
    const int inputs = job.inputs, width = job.rails;
    for (int item = 0; item < items; ++item) {
        const float* in = job.in + item * job.in_stride;
        const float* sums = job.sums + item * inputs;
        const float* own = job.weights + sum_steps(inputs) * width;
        for (int rail = 0; rail < width; rail += 2) {
            float* out = job.out + item * job.out_stride + rail;
            float shared = 0, re = job.adds ? out[0] : 0, im = job.adds ? out[1] : 0;
            for (int k = 0; k < inputs; ++k) {
                const float b = job.weights[k / 2 * width + rail + k % 2];
                shared += (k % 2 ? b : -b) * sums[k];
                re += own[k * width + rail] * in[2 * k];
                im += own[k * width + rail + 1] * in[2 * k + 1];
            }
            out[0] = !job.finishes || std::isfinite(re - shared) ? re - shared : 0;
            out[1] = !job.finishes || std::isfinite(im + shared) ? im + shared : 0;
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
HWY_INLINE void step(vec (&total)[Items][Vectors],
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
            total[t][v] = hn::MulAdd(w[v], x, total[t][v]);
    }
}

template <int Items, int Vectors>
HWY_INLINE void
store_tile(const vec (&total)[Items][Vectors], const panel_job& job, float* out)
{
    const floats d;
    const int last = job.rails - (Vectors - 1) * lanes;
    ARADC_UNROLL
    for (int t = 0; t < Items; ++t, out += job.out_stride) {
        ARADC_UNROLL
        for (int v = 0; v < Vectors; ++v) {
            const bool whole = v + 1 < Vectors || last == lanes;
            float* at = out + v * lanes;
            vec value = total[t][v];
            if (job.adds)
                value = hn::Add(value, whole ? hn::LoadU(d, at) : load_first(at, last));
            if (job.finishes)
                value = finite_or_zero(value);
            if (whole)
                hn::StoreU(value, d, at);
            else
                store_first(value, last, at);
        }
    }
}

template <int Items, int Vectors>
HWY_INLINE void run_tile(const panel_job& job, std::ptrdiff_t item, std::uintptr_t& ahead)
{
    const floats d;
    const std::ptrdiff_t inputs = job.inputs;
    const float* weights = job.weights;
    vec total[Items][Vectors];
    ARADC_UNROLL
    for (auto& row : total) {
        ARADC_UNROLL
        for (vec& value : row)
            value = hn::Zero(d);
    }

    // The output's lines are in the cache of whichever core read them last.
    for (int t = 0; t < Items; ++t) {
        for (int rail = 0; rail < Vectors * lanes; rail += 16)
            prefetch_to_write(job.out + (item + t) * job.out_stride + rail);
    }

    const float* sums = job.sums + item * inputs;
    for (std::ptrdiff_t k = 0; k + 1 < inputs; k += 2, weights += Vectors * lanes)
        step(total, weights, sums + k, inputs);
    if (inputs % 2) { // the pair's other half would be the next item's
        step<Items, Vectors, false>(total, weights, sums + inputs - 1, inputs);
        weights += Vectors * lanes;
    }

    // The halves of the shared term lie side by side as (-p, q). Make (-p - q, p + q).
    ARADC_UNROLL
    for (auto& row : total) {
        ARADC_UNROLL
        for (vec& value : row)
            value = hn::Sub(value, hn::Reverse2(d, value));
    }

    const float* in = job.in + item * job.in_stride;
    for (std::ptrdiff_t k = 0; k < inputs; ++k, weights += Vectors * lanes) {
        prefetch(ahead);
        ahead += job.ahead_step;
        step(total, weights, in + 2 * k, job.in_stride);
    }
    store_tile<Items, Vectors>(total, job, job.out + item * job.out_stride);
}

template <int Vectors = widest_panel>
HWY_NOINLINE void run_panel(panel_job& given, int items)
{
    const panel_job job = given; // a copy that no store can alias stays in registers
    if constexpr (Vectors > 1) {
        if (job.rails <= (Vectors - 1) * lanes)
            return run_panel<Vectors - 1>(given, items);
    }
    std::uintptr_t ahead = job.ahead;
    int item = 0;
    constexpr int tile = tile_items * panel_vectors / std::max(Vectors, panel_vectors);
    for (; item + tile <= items; item += tile)
        run_tile<tile, Vectors>(job, item, ahead);
    for (; item + 2 <= items; item += 2)
        run_tile<2, Vectors>(job, item, ahead);
    if (item < items)
        run_tile<1, Vectors>(job, item, ahead);
    given.ahead = ahead;
}

#endif

template <typename Rail>
void apply(const packed_matrix& matrix,
           const Rail* in,
           float* out,
           int count,
           bool add,
           float* scratch)
{
    constexpr bool converts = !std::is_same_v<Rail, float>;
    const int slice = slice_inputs(matrix), stride = 2 * matrix.inputs,
              rails = 2 * matrix.outputs;
    float* converted = scratch + block_items * std::min(slice, matrix.inputs);
    for (; count > 0; count -= block_items) {
        const int items = std::min(block_items, count);
        panel_job job{};
        job.weights = matrix.values;
        job.sums = scratch;
        job.out_stride = rails;
        job.ahead = reinterpret_cast<std::uintptr_t>(in + items * stride);
        for (int first = 0; first < matrix.inputs; first += slice) {
            const int inputs = std::min(slice, matrix.inputs - first);
            if (inputs == matrix.inputs) {
                add_rails(in, items * inputs, scratch, converted);
            } else {
                for (int item = 0; item < items; ++item)
                    add_rails(in + item * stride + 2 * first,
                              inputs,
                              scratch + item * inputs,
                              converted + 2 * item * inputs);
            }
            if constexpr (converts)
                job.in = converted;
            else
                job.in = in + 2 * first;
            job.inputs = inputs;
            job.in_stride = converts ? 2 * inputs : stride;
            job.adds = add || first > 0;
            job.finishes = first + inputs == matrix.inputs;
            job.ahead_step = 2 * tile_items * sizeof(Rail);
            for (int rail = 0; rail < rails; rail += job.rails) {
                job.out = out + rail;
                job.rails = panel_rails(rails - rail);
                run_panel(job, items);
                job.weights += packed_floats(inputs, job.rails / 2);
                job.ahead_step = 0;
            }
        }
        in += items * stride;
        out += items * rails;
    }
}

} // namespace

product_kernel tiled_loops()
{
    return {
        suits, packed_floats, scratch_floats, pack, apply<float>, apply<std::int16_t>
    };
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(tiled_loops);

product_kernel tiled_product_kernel() { return HWY_DYNAMIC_DISPATCH(tiled_loops)(); }

} // namespace gr::aradc::kernels
#endif
