// SPDX-License-Identifier: GPL-3.0-or-later
// Small vector operations that several kernels share. Highway includes a kernel's source
// once for each instruction set, and this guard lets the header in each time.
#if defined(ARADC_KERNELS_OPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ARADC_KERNELS_OPS_INL_H
#undef ARADC_KERNELS_OPS_INL_H
#else
#define ARADC_KERNELS_OPS_INL_H
#endif

#include <hwy/highway.h>

#include <cstdint>
#include <cstring>

// An array of vectors stays in registers only if every loop over it is unrolled.
#define ARADC_UNROLL _Pragma("GCC unroll 16")

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::ScalableTag<float>;
using vec = hn::Vec<floats>;
constexpr int lanes = int(hn::MaxLanes(floats()));

//! Stores the first \p count lanes, and nothing behind them. On AVX2 they are 2, 4 or 6.
HWY_INLINE void store_first(vec values, int count, float* out)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    hn::BlendedStore(values, hn::FirstN(floats(), count), floats(), out);
#elif HWY_TARGET == HWY_AVX2
    // AMD's processors take tens of cycles for a masked store.
    const hn::Half<floats> half;
    auto rest = hn::LowerHalf(half, values);
    if (count >= 4) {
        hn::StoreU(rest, half, out);
        rest = hn::UpperHalf(half, values);
        out += 4;
    }
    if (count % 4)
        hn::StoreU(hn::LowerHalf(rest), hn::Half<decltype(half)>(), out);
#else
    HWY_ALIGN float all[lanes];
    hn::Store(values, floats(), all);
    std::memcpy(out, all, count * sizeof(float));
#endif
}

//! Loads the first \p count lanes, and touches nothing behind them.
HWY_INLINE vec load_first(const float* in, int count)
{
    const floats d;
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    return hn::MaskedLoad(hn::FirstN(d, count), d, in);
#else
    HWY_ALIGN float all[lanes] = {};
    std::memcpy(all, in, count * sizeof(float));
    return hn::Load(d, all);
#endif
}

//! Parts the first values of two vectors' worth of pairs from their second.
HWY_INLINE void part_pairs(vec low, vec high, vec& first, vec& second)
{
#if HWY_TARGET == HWY_SCALAR
    first = low;
    second = high;
#else
    first = hn::ConcatEven(floats(), high, low);
    second = hn::ConcatOdd(floats(), high, low);
#endif
}

//! The reverse.
HWY_INLINE void join_pairs(vec first, vec second, vec& low, vec& high)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    // Two permutations, where Highway's interleaving takes six.
    const auto in_turn =
        _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    low.raw = _mm512_permutex2var_ps(first.raw, in_turn, second.raw);
    high.raw = _mm512_permutex2var_ps(
        first.raw, _mm512_add_epi32(in_turn, _mm512_set1_epi32(8)), second.raw);
#else
    HWY_ALIGN float pairs[2 * lanes];
    hn::StoreInterleaved2(first, second, floats(), pairs);
    low = hn::Load(floats(), pairs);
    high = hn::Load(floats(), pairs + lanes);
#endif
}

HWY_INLINE float to_float(float rail) { return rail; }
HWY_INLINE float to_float(std::int16_t rail) { return float(rail) * (1.0f / 32767); }

HWY_INLINE vec load_rails(const float* rails) { return hn::LoadU(floats(), rails); }

HWY_INLINE vec load_rails(const std::int16_t* rails)
{
    const floats d;
    const auto whole =
        hn::PromoteTo(hn::RebindToSigned<floats>(),
                      hn::LoadU(hn::Rebind<std::int16_t, floats>(), rails));
    return hn::Mul(hn::ConvertTo(d, whole), hn::Set(d, to_float(std::int16_t(1))));
}

HWY_INLINE vec finite_or_zero(vec values)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    // A digit for each class of number: 8 makes both NaNs and both infinities 0.
    return { _mm512_fixupimm_ps(
        values.raw, values.raw, _mm512_set1_epi32(0x00880088), 0) };
#else
    return hn::IfThenElseZero(hn::IsFinite(values), values);
#endif
}

//! How far ahead of its use a stream is asked for: it comes from another core's cache.
constexpr std::size_t prefetch_bytes = 4096;

//! Takes a number, since the address may lie beyond the stream's end.
HWY_INLINE void prefetch(std::uintptr_t address)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, 2);
}

HWY_INLINE void prefetch_to_write(const float* address)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

using int_vec = hn::Vec<hn::RebindToSigned<floats>>;

//! Adds \p step, which is 1 or -1, to the lanes that \p mask picks.
HWY_INLINE int_vec add_where(hn::Mask<floats> mask, int_vec values, int step)
{
    const hn::RebindToSigned<floats> d;
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    return { _mm512_mask_add_epi32(
        values.raw, mask.raw, values.raw, hn::Set(d, step).raw) };
#else
    const int_vec minus_one = hn::BitCast(d, hn::VecFromMask(floats(), mask));
    return step > 0 ? hn::Sub(values, minus_one) : hn::Add(values, minus_one);
#endif
}

#if HWY_TARGET != HWY_SCALAR

//! A table of two vectors, in registers.
struct vector_pair {
    //! The index counts modulo the table's size.
    HWY_INLINE vec operator[](int_vec index) const
    {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
        return { _mm512_permutex2var_ps(low.raw, index.raw, high.raw) };
#elif HWY_TARGET == HWY_AVX2
        return { _mm256_blendv_ps(_mm256_permutevar8x32_ps(low.raw, index.raw),
                                  _mm256_permutevar8x32_ps(high.raw, index.raw),
                                  _mm256_castsi256_ps(hn::ShiftLeft<28>(index).raw)) };
#else
        const floats d;
        const hn::RebindToSigned<floats> di;
        const auto lane = hn::IndicesFromVec(d, hn::And(index, hn::Set(di, lanes - 1)));
        return hn::IfThenElse(hn::RebindMask(d, hn::TestBit(index, hn::Set(di, lanes))),
                              hn::TableLookupLanes(high, lane),
                              hn::TableLookupLanes(low, lane));
#endif
    }

    vec low, high;
};

HWY_INLINE vector_pair load_pair(const float* values)
{
    return { load_rails(values), load_rails(values + lanes) };
}

#endif

//! The polynomial with these coefficients, the constant first.
template <typename D, std::size_t Terms>
HWY_INLINE hn::Vec<D> polynomial(D d, hn::Vec<D> x, const float (&coefficients)[Terms])
{
    auto sum = hn::Set(d, coefficients[Terms - 1]);
    for (std::size_t i = Terms - 1; i > 0; --i)
        sum = hn::MulAdd(sum, x, hn::Set(d, coefficients[i - 1]));
    return sum;
}

// Highway's Sin and Cos each reduce their argument, which the callers here get for free.

//! sin(pi x) for |x| <= 1/2, to 2e-7.
template <typename D>
HWY_INLINE hn::Vec<D> sin_pi(D d, hn::Vec<D> x)
{
    constexpr float fit[] = {
        3.14159258f, -5.16770688f, 2.55003134f, -0.598044934f, 0.077219634f
    };
    return hn::Mul(x, polynomial(d, hn::Mul(x, x), fit));
}

//! cos(pi x) for |x| <= 1/2, to 2e-7.
template <typename D>
HWY_INLINE hn::Vec<D> cos_pi(D d, hn::Vec<D> x)
{
    constexpr float fit[] = { 1, -4.93479551f, 4.05845125f, -1.33209307f, 0.220078711f };
    return polynomial(d, hn::Mul(x, x), fit);
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
