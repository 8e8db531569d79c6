// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/ldpc_soft_bits.h"
#include "kernels/flush_to_zero.h"
#include "kernels/ldpc.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/ldpc_soft_bits.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

namespace {

using integers = hn::RebindToSigned<floats>;

//! Keeps sums of soft bits finite.
constexpr float max_sinr = 1e6f;

HWY_INLINE auto is_positive_and_finite(vec values)
{
    return hn::And(hn::Gt(values, hn::Zero(floats())), hn::IsFinite(values));
}

HWY_INLINE vec load_up_to(const float* values, int count)
{
    return count >= lanes ? hn::LoadU(floats(), values) : load_first(values, count);
}

HWY_INLINE float sum_of(vec values)
{
    return hn::GetLane(hn::SumOfLanes(floats(), values));
}

} // namespace

// With the levels at the odd numbers, a rail's first bit is its sign. Folding the rail
// about 0 and centring it leaves the same problem with half the levels.
void demap_batch(symbol_batch& batch, int count, int bits_per_symbol)
{
    const floats d;
    const integers di;
    const float power = 2 * float((1 << bits_per_symbol) - 1) / 3;
    const vec to_levels = hn::Set(d, std::sqrt(power)), two = hn::Set(d, 2);
    const auto* pairs = reinterpret_cast<const float*>(batch.symbols);
    for (int i = 0; i < count; i += lanes) {
        vec rails[2];
        part_pairs(hn::Load(d, pairs + 2 * i),
                   hn::Load(d, pairs + 2 * i + lanes),
                   rails[0],
                   rails[1]);
        const vec sinr = hn::Load(d, batch.sinr + i);
        const vec energy = hn::MulAdd(rails[0], rails[0], hn::Mul(rails[1], rails[1]));
        const auto usable =
            hn::And(is_positive_and_finite(sinr), is_positive_and_finite(energy));
        const vec weight = hn::IfThenElseZero(
            usable, hn::Mul(hn::Min(sinr, hn::Set(d, max_sinr)), hn::Set(d, 4 / power)));
        const int_vec scrambling = hn::PromoteTo(
            di, hn::LoadU(hn::Rebind<std::uint8_t, floats>(), batch.scrambling + i));

        ARADC_UNROLL
        for (int rail = 0; rail < 2; ++rail) {
            vec x = hn::IfThenElseZero(usable, hn::Mul(rails[rail], to_levels));
            int levels = 1 << (bits_per_symbol / 2 - 1); // on each side of 0
            for (int bit = rail; bit < bits_per_symbol; bit += 2, levels /= 2) {
                const vec magnitude = hn::Abs(x);
                vec sum = magnitude, beyond = magnitude;
                for (int level = 1; level < levels; ++level) {
                    beyond = hn::Sub(beyond, two);
                    sum = hn::Add(sum, hn::Max(beyond, hn::Zero(d)));
                }
                const vec inversion =
                    hn::BitCast(d, hn::ShiftLeftSame(scrambling, 31 - bit));
                hn::Store(hn::CopySignToAbs(hn::Mul(sum, weight), hn::Xor(x, inversion)),
                          d,
                          batch.soft[bit] + i);
                x = hn::Sub(hn::Set(d, float(levels)), magnitude);
            }
        }
    }
}

// A soft bit x leaves an entropy close to (1 + 0.045 x^2)^-4 bits. The total to the power
// -1/4 is concave and nearly straight in the squared scale, which suits Newton's method.
float find_threshold_scale(const float* soft, int count, int message_bits)
{
    const floats d;
    const vec one = hn::Set(d, 1);
    int erasures = 0, padded = 0;
    for (; padded < count; padded += lanes) {
        const vec x = load_up_to(soft + padded, count - padded);
        erasures += int(hn::CountTrue(d, hn::Eq(x, hn::Zero(d))));
    }
    const int received = padded - erasures;
    if (received < message_bits)
        return 0;

    // The codes decode when a soft bit carries about rate + gap rate (1 - rate) bits.
    constexpr double gap = 0.3;
    const double rate = double(message_bits) / received;
    const double wanted = std::max(received * (1 - rate) * (1 - gap * rate), 1.0);

    double squared_scale = 1;
    for (int step = 0; step < 12; ++step) {
        const vec factor = hn::Set(d, float(0.045 * squared_scale));
        vec fourth_powers = hn::Zero(d), slopes = hn::Zero(d);
        for (int i = 0; i < count; i += lanes) {
            const vec x = load_up_to(soft + i, count - i);
            const vec root = hn::Div(one, hn::MulAdd(hn::Mul(x, factor), x, one));
            const vec square = hn::Mul(root, root), fourth = hn::Mul(square, square);
            fourth_powers = hn::Add(fourth_powers, fourth);
            slopes = hn::MulAdd(fourth, hn::Sub(one, root), slopes);
        }
        const double entropy = std::max(double(sum_of(fourth_powers)) - erasures, 1e-2);
        const double shortfall = std::sqrt(std::sqrt(entropy / wanted)) - 1;
        const double change = std::clamp(
            1 + shortfall * entropy / std::max(sum_of(slopes), 1e-9f), 1.0 / 64, 64.0);
        squared_scale *= change;
        if (std::abs(change - 1) < 0.2)
            break;
    }
    return float(std::sqrt(squared_scale));
}

void round_to_steps(const float* soft, int count, float scale, std::int8_t* out)
{
    const floats d;
    const hn::Rebind<std::int8_t, floats> narrow;
    const vec factor = hn::Set(d, scale * ldpc_steps_per_nat);
    const vec limit = hn::Set(d, ldpc_input_limit);
    for (int i = 0; i < count; i += lanes) {
        const vec x = hn::Mul(load_up_to(soft + i, count - i), factor);
        const auto steps = hn::DemoteTo(
            narrow, hn::NearestInt(hn::Min(hn::Max(x, hn::Neg(limit)), limit)));
        if (count - i >= lanes) {
            hn::StoreU(steps, narrow, out + i);
        } else {
            std::int8_t last[lanes];
            hn::StoreU(steps, narrow, last);
            std::copy_n(last, count - i, out + i);
        }
    }
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(demap_batch);
HWY_EXPORT(find_threshold_scale);
HWY_EXPORT(round_to_steps);

void demap(symbol_batch& batch, int count, int bits_per_symbol)
{
    const flush_to_zero flushing;
    HWY_DYNAMIC_DISPATCH(demap_batch)(batch, count, bits_per_symbol);
}

float threshold_scale(const float* soft, int count, int message_bits)
{
    const flush_to_zero flushing;
    return HWY_DYNAMIC_DISPATCH(find_threshold_scale)(soft, count, message_bits);
}

void round_soft_bits(const float* soft, int count, float scale, std::int8_t* out)
{
    const flush_to_zero flushing;
    HWY_DYNAMIC_DISPATCH(round_to_steps)(soft, count, scale, out);
}

} // namespace gr::aradc::kernels
#endif
