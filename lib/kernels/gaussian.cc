// SPDX-License-Identifier: GPL-3.0-or-later
//
// Philox4x32-7 (Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as
// 1, 2, 3") turns a counter into four random words, and the Box-Muller transform turns
// those into two values. The key is the seed; the counter is half the position, and the
// stream.
#include "kernels/gaussian.h"
#include "kernels/flush_to_zero.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/gaussian.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {
namespace {

using words = hn::RebindToUnsigned<floats>;
using integers = hn::RebindToSigned<floats>;

// Each of Philox's words sits in the low half of a 64-bit lane, where its products fit.
// What gathers in the high halves is never read.
using wide_words = hn::ScalableTag<std::uint64_t>;
using wide_vec = hn::Vec<wide_words>;
constexpr int counters = int(hn::MaxLanes(wide_words()));

constexpr int philox_rounds = 7;

//! Words are drawn a batch ahead of their use: either stage alone is a chain too long
//! for the processor to overlap with the next.
constexpr int batch = 256;

struct random_words {
    HWY_ALIGN std::uint32_t radius[batch + 2 * lanes];
    HWY_ALIGN std::uint32_t angle[batch + 2 * lanes];
};

HWY_INLINE wide_vec times(wide_vec word, std::uint32_t factor)
{
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(wide_words(), (hn::GetLane(word) & 0xffffffff) * factor);
#else
    return hn::MulEven(hn::BitCast(words(), word), hn::Set(words(), factor));
#endif
}

HWY_INLINE void store_in_turn(wide_vec even, wide_vec odd, std::uint32_t* out)
{
#if HWY_TARGET == HWY_SCALAR
    out[0] = std::uint32_t(hn::GetLane(even));
    out[1] = std::uint32_t(hn::GetLane(odd));
#else
    const words d;
    hn::Store(hn::OddEven(hn::BitCast(d, hn::ShiftLeft<32>(odd)), hn::BitCast(d, even)),
              d,
              out);
#endif
}

void philox(std::uint64_t seed,
            std::uint64_t stream,
            std::uint64_t counter,
            int count,
            random_words& out)
{
    const wide_words d;
    wide_vec keys[philox_rounds][2];
    for (std::uint64_t round = 0; round < philox_rounds; ++round) {
        keys[round][0] = hn::Set(d, seed + round * 0x9e3779b9);
        keys[round][1] = hn::Set(d, (seed >> 32) + round * 0xbb67ae85);
    }
    wide_vec next = hn::Add(hn::Iota(d, 0), hn::Set(d, counter));
    for (int i = 0; i < count; i += 2 * counters) {
        wide_vec x0 = next, x1 = hn::ShiftRight<32>(next);
        wide_vec x2 = hn::Set(d, stream), x3 = hn::Set(d, stream >> 32);
        ARADC_UNROLL
        for (const auto& key : keys) {
            const wide_vec p = times(x0, 0xd2511f53), q = times(x2, 0xcd9e8d57);
            x0 = hn::Xor3(hn::ShiftRight<32>(q), x1, key[0]);
            x2 = hn::Xor3(hn::ShiftRight<32>(p), x3, key[1]);
            x1 = q;
            x3 = p;
        }
        store_in_turn(x0, x2, out.radius + i);
        store_in_turn(x1, x3, out.angle + i);
        next = hn::Add(next, hn::Set(d, counters));
    }
}

//! sqrt(-ln u), for u = (the word's upper 31 bits + 1/2) / 2^31.
HWY_INLINE vec radius_of(hn::Vec<words> word)
{
    const floats d;
    const integers di;
    const vec u = hn::MulAdd(hn::ConvertTo(d, hn::BitCast(di, hn::ShiftRight<1>(word))),
                             hn::Set(d, 0x1p-31f),
                             hn::Set(d, 0x1p-32f));
    // u = 2^exponent (1 + f), with 1 + f from sqrt(1/2) to sqrt(2).
    const auto bits = hn::BitCast(di, u);
    const auto exponent =
        hn::ShiftRight<23>(hn::Sub(bits, hn::BitCast(di, hn::Set(d, 0.70710678f))));
    const vec f = hn::Sub(hn::BitCast(d, hn::Sub(bits, hn::ShiftLeft<23>(exponent))),
                          hn::Set(d, 1));
    constexpr float minus_log1p_over_f[] = { -1.00000088f, 0.500013991f,  -0.333160005f,
                                             0.248967536f, -0.204553235f, 0.187831826f,
                                             -0.122088517f };
    return hn::Sqrt(hn::MulAdd(hn::ConvertTo(d, exponent),
                               hn::Set(d, -0.69314718f),
                               hn::Mul(f, polynomial(d, f, minus_log1p_over_f))));
}

//! One vector of complex values. The angle word's top bit picks the half circle.
template <bool Add>
HWY_INLINE void box_muller(const random_words& in, int at, float rms, float* out)
{
    const floats d;
    const auto angle = hn::LoadU(words(), in.angle + at);
    const vec radius = hn::Mul(radius_of(hn::LoadU(words(), in.radius + at)),
                               hn::CopySign(hn::Set(d, rms), hn::BitCast(d, angle)));
    const vec x =
        hn::Mul(hn::ConvertTo(d, hn::BitCast(integers(), hn::ShiftLeft<1>(angle))),
                hn::Set(d, 0x1p-32f));
    vec low, high;
    join_pairs(hn::Mul(radius, cos_pi(d, x)), hn::Mul(radius, sin_pi(d, x)), low, high);
    if constexpr (Add) {
        low = hn::Add(low, hn::LoadU(d, out));
        high = hn::Add(high, hn::LoadU(d, out + lanes));
    }
    hn::StoreU(low, d, out);
    hn::StoreU(high, d, out + lanes);
}

template <bool Add>
void draw(std::uint64_t seed,
          std::uint64_t stream,
          float* out,
          std::uint64_t first,
          std::size_t count,
          float rms)
{
    random_words drawn;
    const int odd = int(first % 2);
    for (std::size_t done = 0; done < count; done += batch, out += 2 * batch) {
        const int size = int(std::min<std::size_t>(batch, count - done));
        philox(seed,
               stream,
               (first + done) / 2,
               odd + (size + lanes - 1) / lanes * lanes,
               drawn);
        const int whole = size - size % lanes, rest = 2 * (size - whole);
        for (int i = 0; i < whole; i += lanes) {
            for (int rail = 0; rail < 2 * lanes; rail += 16)
                prefetch(reinterpret_cast<std::uintptr_t>(out + 2 * i + rail) +
                         prefetch_bytes);
            box_muller<Add>(drawn, odd + i, rms, out + 2 * i);
        }
        if (rest > 0) { // through the same instructions, and so rounded alike
            float tail[2 * lanes] = {};
            if constexpr (Add)
                std::copy_n(out + 2 * whole, rest, tail);
            box_muller<Add>(drawn, odd + whole, rms, tail);
            std::copy_n(tail, rest, out + 2 * whole);
        }
    }
}

} // namespace

void draw_gaussians(std::uint64_t seed,
                    std::uint64_t stream,
                    std::complex<float>* out,
                    std::uint64_t first,
                    std::size_t count,
                    float rms,
                    bool add)
{
    (add ? draw<true>
         : draw<false>)(seed, stream, reinterpret_cast<float*>(out), first, count, rms);
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(draw_gaussians);

gaussian_sequence::gaussian_sequence(std::uint64_t seed, std::uint64_t stream)
    : d_seed(seed), d_stream(stream)
{
}

void gaussian_sequence::fill(std::complex<float>* out,
                             std::uint64_t first,
                             std::size_t count,
                             float rms) const
{
    const flush_to_zero flushing;
    HWY_DYNAMIC_DISPATCH(draw_gaussians)(d_seed, d_stream, out, first, count, rms, false);
}

void gaussian_sequence::add(std::complex<float>* out,
                            std::uint64_t first,
                            std::size_t count,
                            float rms) const
{
    const flush_to_zero flushing;
    HWY_DYNAMIC_DISPATCH(draw_gaussians)(d_seed, d_stream, out, first, count, rms, true);
}

} // namespace gr::aradc::kernels
#endif
