// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/phasors.h"
#include "kernels/flush_to_zero.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/phasors.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

void phasors_of(const double* phases, std::complex<float>* out, std::size_t count)
{
    const auto exactly = [](double phase) {
        return std::complex<float>(float(std::cos(phase)), float(std::sin(phase)));
    };
#if HWY_HAVE_FLOAT64
    // Beyond this, dividing by 2 pi would round off what a float can show.
    constexpr double largest_reduced = 1e7;
    using doubles = hn::ScalableTag<double>;
    constexpr std::size_t width = hn::MaxLanes(doubles());
    const doubles d;
    const hn::Rebind<float, doubles> df;
    for (std::size_t i = 0; i < count; i += width) {
        // The tail goes through the same instructions, so equal phases give equal values.
        const std::size_t size = std::min(width, count - i);
        double tail_in[width] = {};
        std::complex<float> tail_out[width];
        if (size < width)
            std::copy_n(phases + i, size, tail_in);
        const auto phase = hn::LoadU(d, size < width ? tail_in : phases + i);
        const auto turns = hn::Mul(phase, hn::Set(d, 0.5 / M_PI));
        const auto half_turns = hn::Mul(hn::Sub(turns, hn::Round(turns)), hn::Set(d, 2));
        const auto nearest = hn::Round(half_turns); // -1, 0 or 1
        const auto x = hn::DemoteTo(df, hn::Sub(half_turns, nearest));
        const auto sign = hn::DemoteTo(
            df, hn::NegMulAdd(hn::Abs(nearest), hn::Set(d, 2), hn::Set(d, 1)));
        hn::StoreInterleaved2(
            hn::Mul(sign, cos_pi(df, x)),
            hn::Mul(sign, sin_pi(df, x)),
            df,
            reinterpret_cast<float*>(size < width ? tail_out : out + i));
        if (size < width)
            std::copy_n(tail_out, size, out + i);
        if (hn::AllFalse(d, hn::Gt(hn::Abs(phase), hn::Set(d, largest_reduced))))
            continue;
        for (std::size_t k = i; k < i + size; ++k) {
            if (std::abs(phases[k]) > largest_reduced)
                out[k] = exactly(phases[k]);
        }
    }
#else
    std::transform(phases, phases + count, out, exactly);
#endif
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(phasors_of);

void unit_phasors(const double* phases, std::complex<float>* out, std::size_t count)
{
    const flush_to_zero flushing;
    HWY_DYNAMIC_DISPATCH(phasors_of)(phases, out, count);
}

} // namespace gr::aradc::kernels
#endif
