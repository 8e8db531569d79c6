// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/instruction_set.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/instruction_set.cc"
#include <hwy/foreach_target.h>

#include "kernels/ops-inl.h"

#include <stdexcept>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

std::int64_t running_target() { return HWY_TARGET; }

double multiply_add(int rounds)
{
    constexpr int chains = 12; // more than latency times units, and fewer than registers
    const floats d;
    volatile float opaque = 0.5f; // keeps the compiler from working it out or dropping it
    const vec factor = hn::Set(d, opaque), term = hn::Set(d, opaque);
    vec values[chains];
    ARADC_UNROLL
    for (vec& value : values)
        value = hn::Set(d, opaque);
    for (int round = 0; round < rounds; ++round) {
        ARADC_UNROLL
        for (vec& value : values)
            value = hn::MulAdd(value, factor, term);
    }
    ARADC_UNROLL
    for (const vec& value : values)
        opaque = hn::GetLane(hn::SumOfLanes(d, value));
    return 2.0 * lanes * chains * rounds;
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(running_target);
HWY_EXPORT(multiply_add);

namespace {

std::string name_of(std::int64_t target)
{
    switch (target) {
    case HWY_AVX3:
        return "avx512";
    case HWY_AVX2:
        return "avx2";
    case HWY_NEON:
        return "neon";
    case HWY_EMU128:
    case HWY_SCALAR:
        return "portable";
    default:
        return hwy::TargetName(target);
    }
}

const std::vector<std::int64_t>& usable_targets()
{
    // Asked once, because Highway later answers with what it was told to use.
    static const std::vector<std::int64_t> targets = [] {
        std::vector<std::int64_t> found;
        for (auto left = hwy::SupportedTargets() & HWY_TARGETS; left; left &= left - 1)
            found.push_back(left & -left);
        return found;
    }();
    return targets;
}

} // namespace

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const std::int64_t target : usable_targets())
        names.push_back(name_of(target));
    return names;
}

std::string instruction_set() { return name_of(HWY_DYNAMIC_DISPATCH(running_target)()); }

void use_instruction_set(const std::string& name)
{
    std::string known;
    for (const std::int64_t target : usable_targets()) {
        if (name == name_of(target))
            return hwy::SetSupportedTargetsForTest(target);
        known += (known.empty() ? "" : ", ") + name_of(target);
    }
    throw std::invalid_argument("the instruction set must be one of " + known +
                                " on this processor, not '" + name + "'");
}

double saturate_multipliers(int rounds)
{
    return HWY_DYNAMIC_DISPATCH(multiply_add)(rounds);
}

} // namespace gr::aradc::kernels
#endif
