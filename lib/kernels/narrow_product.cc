// SPDX-License-Identifier: GPL-3.0-or-later
//
// With few inputs and outputs, two vectors hold a group of items and one holds all their
// outputs. For each input, a permutation puts every item's value under that item's
// outputs. An item goes through the same operations wherever it stands in its group.
#include "kernels/product_kernel.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/narrow_product.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {
namespace {

std::size_t no_floats(int /*max_inputs*/) { return 0; }

// Elsewhere a permutation of two vectors takes longer than what it would save.
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3

int group_items(int inputs, int outputs)
{
    return std::min(lanes / inputs, lanes / 2 / outputs);
}

bool suits(int inputs, int outputs)
{
    return inputs > 0 && group_items(inputs, outputs) > 1;
}

//! For each input (a + jb): a vector of (a, a), one of (b, -b), and the permutation.
constexpr int step_floats = 3 * lanes;

std::size_t packed_floats(int /*inputs*/, int /*outputs*/)
{
    return step_floats * lanes / 2;
}

void pack(const given_matrix& given, const packed_matrix& matrix)
{
    const int inputs = matrix.inputs, outputs = matrix.outputs;
    for (int k = 0; k < inputs; ++k) {
        float* step = matrix.values + k * step_floats;
        for (int lane = 0; lane < lanes; ++lane) {
            const std::complex<float> weight = given.at(lane / 2 % outputs, k);
            const std::int32_t source = 2 * (lane / 2 / outputs * inputs + k) + lane % 2;
            step[lane] = weight.real();
            step[lanes + lane] = lane % 2 ? -weight.imag() : weight.imag();
            std::memcpy(step + 2 * lanes + lane, &source, sizeof source);
        }
    }
}

//! Reads two whole vectors for each group, and writes \p out_rails.
template <int Groups, typename Rail>
HWY_INLINE void run_groups(const float* weights,
                           int inputs,
                           const Rail* in,
                           std::ptrdiff_t in_rails,
                           float* out,
                           std::ptrdiff_t out_rails,
                           bool add)
{
    const floats d;
    vector_pair given[Groups];
    vec straight[Groups], crossed[Groups];
    ARADC_UNROLL
    for (int g = 0; g < Groups; ++g) {
        prefetch(reinterpret_cast<std::uintptr_t>(in + g * in_rails) + prefetch_bytes);
        prefetch(reinterpret_cast<std::uintptr_t>(in + g * in_rails + lanes) +
                 prefetch_bytes);
        prefetch(reinterpret_cast<std::uintptr_t>(out + g * out_rails) + prefetch_bytes);
        given[g] = { load_rails(in + g * in_rails),
                     load_rails(in + g * in_rails + lanes) };
        straight[g] = crossed[g] = hn::Zero(d);
    }
    for (int k = 0; k < inputs; ++k, weights += step_floats) {
        const vec a = hn::Load(d, weights), b = hn::Load(d, weights + lanes);
        const int_vec sources =
            hn::BitCast(hn::RebindToSigned<floats>(), hn::Load(d, weights + 2 * lanes));
        ARADC_UNROLL
        for (int g = 0; g < Groups; ++g) {
            const vec x = given[g][sources];
            straight[g] = hn::MulAdd(a, x, straight[g]);
            crossed[g] = hn::MulAdd(b, x, crossed[g]);
        }
    }
    ARADC_UNROLL
    for (int g = 0; g < Groups; ++g, out += out_rails) {
        vec value = hn::Add(straight[g], hn::Reverse2(d, crossed[g]));
        if (add)
            value = hn::Add(value, load_first(out, int(out_rails)));
        store_first(finite_or_zero(value), int(out_rails), out);
    }
}

template <typename Rail>
void apply(const packed_matrix& matrix,
           const Rail* in,
           float* out,
           int count,
           bool add,
           float* /*scratch*/)
{
    constexpr int groups = 4;
    const float* weights = matrix.values;
    const int inputs = matrix.inputs, outputs = matrix.outputs;
    const int group = group_items(inputs, outputs);
    const int in_rails = 2 * group * inputs, out_rails = 2 * group * outputs;
    const int items_read = (groups - 1) * group + (lanes + inputs - 1) / inputs;
    for (; count >= items_read; count -= groups * group) {
        run_groups<groups>(weights, inputs, in, in_rails, out, out_rails, add);
        in += groups * in_rails;
        out += groups * out_rails;
    }
    while (count > 0) {
        const int items = std::min(group, count);
        Rail padded[2 * lanes] = {};
        std::copy_n(in, 2 * items * inputs, padded);
        run_groups<1>(weights, inputs, padded, 0, out, 2 * items * outputs, add);
        in += 2 * items * inputs;
        out += 2 * items * outputs;
        count -= items;
    }
}

} // namespace

product_kernel narrow_loops()
{
    return { suits, packed_floats, no_floats, pack, apply<float>, apply<std::int16_t> };
}

#else

bool suits(int /*inputs*/, int /*outputs*/) { return false; }
std::size_t packed_floats(int /*inputs*/, int /*outputs*/) { return 0; }

} // namespace

product_kernel narrow_loops() { return { suits, packed_floats, no_floats, {}, {}, {} }; }

#endif

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(narrow_loops);

product_kernel narrow_product_kernel() { return HWY_DYNAMIC_DISPATCH(narrow_loops)(); }

} // namespace gr::aradc::kernels
#endif
