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
    // Returns whether a phase was too large.
    const auto convert = [&](const double* from, std::complex<float>* to) HWY_ATTR {
        const auto phase = hn::LoadU(d, from);
        const auto half_turns = hn::Mul(phase, hn::Set(d, 1 / M_PI));
        const auto nearest = hn::Round(half_turns);
        const auto turns = hn::Round(hn::Mul(nearest, hn::Set(d, 0.5)));
        const auto odd = hn::Abs(hn::NegMulAdd(turns, hn::Set(d, 2), nearest));
        const auto x = hn::DemoteTo(df, hn::Sub(half_turns, nearest));
        const auto sign =
            hn::DemoteTo(df, hn::NegMulAdd(odd, hn::Set(d, 2), hn::Set(d, 1)));
        hn::StoreInterleaved2(hn::Mul(sign, cos_pi(df, x)),
                              hn::Mul(sign, sin_pi(df, x)),
                              df,
                              reinterpret_cast<float*>(to));
        return !hn::AllFalse(d, hn::Gt(hn::Abs(phase), hn::Set(d, largest_reduced)));
    };
    const std::size_t rest = count % width, whole = count - rest;
    bool any_large = false;
    for (std::size_t i = 0; i < whole; i += width)
        any_large |= convert(phases + i, out + i);

    // The tail goes through the same instructions, so equal phases give equal values.
    double tail_in[width] = {};
    std::complex<float> tail_out[width];
    std::copy_n(phases + whole, rest, tail_in);
    any_large |= convert(tail_in, tail_out);
    std::copy_n(tail_out, rest, out + whole);

    for (std::size_t i = 0; any_large && i < count; ++i) {
        if (std::abs(phases[i]) > largest_reduced)
            out[i] = exactly(phases[i]);
    }
#else
    std::transform(phases, phases + count, out, exactly);
#endif
}

void turn_each(float* values, const float* first, const float* second, int rails)
{
#if HWY_TARGET == HWY_SCALAR
    using sample = std::complex<float>;
    for (int i = 0; i < rails; i += 2)
        *reinterpret_cast<sample*>(values + i) *=
            sample(first[i], first[i + 1]) * sample(second[i], second[i + 1]);
#else
    const floats d;
    const auto times = [&](vec a, vec b) HWY_ATTR {
        const vec imag =
            hn::Mul(hn::DupOdd(b), hn::OddEven(hn::Set(d, 1), hn::Set(d, -1)));
        return hn::MulAdd(hn::Reverse2(d, a), imag, hn::Mul(a, hn::DupEven(b)));
    };
    int i = 0;
    for (; i + lanes <= rails; i += lanes)
        hn::StoreU(times(load_rails(values + i),
                         times(load_rails(first + i), load_rails(second + i))),
                   d,
                   values + i);
    if (const int rest = rails - i)
        store_first(
            times(load_first(values + i, rest),
                  times(load_first(first + i, rest), load_first(second + i, rest))),
            rest,
            values + i);
#endif
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(phasors_of);
HWY_EXPORT(turn_each);

void unit_phasors(const double* phases, std::complex<float>* out, std::size_t count)
{
    const flush_to_zero flushing;
    HWY_DYNAMIC_DISPATCH(phasors_of)(phases, out, count);
}

void turn_twice(std::complex<float>* values,
                const std::complex<float>* first,
                const std::complex<float>* second,
                int count)
{
    auto* rails = reinterpret_cast<float*>(values);
    const auto* a = reinterpret_cast<const float*>(first);
    const auto* b = reinterpret_cast<const float*>(second);
    HWY_DYNAMIC_DISPATCH(turn_each)(rails, a, b, 2 * count);
}

} // namespace gr::aradc::kernels
#endif
