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

#include <cstring>

// An array of vectors stays in registers only if every loop over it is unrolled.
#define ARADC_UNROLL _Pragma("GCC unroll 16")

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::ScalableTag<float>;
using vec = hn::Vec<floats>;
constexpr int lanes = int(hn::MaxLanes(floats()));

//! Stores the first \p count lanes, and touches nothing behind them.
HWY_INLINE void store_first(vec values, int count, float* out)
{
    const floats d;
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    hn::BlendedStore(values, hn::FirstN(d, count), d, out);
#else
    HWY_ALIGN float all[lanes];
    hn::Store(values, d, all);
    std::memcpy(out, all, count * sizeof(float));
#endif
}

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
