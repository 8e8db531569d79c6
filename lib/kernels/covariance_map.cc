// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/covariance_map.h"
#include "kernels/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/covariance_map.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::aradc::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using doubles = hn::ScalableTag<double>;
using halves = hn::Rebind<float, doubles>;
constexpr int width = int(hn::MaxLanes(doubles()));

//! f(x) and f'(x). Only the distance from the cusp needs double precision.
HWY_INLINE void look_up(const float* curves,
                        hn::Vec<doubles> offsets,
                        hn::Vec<doubles> x,
                        hn::Vec<doubles>& value,
                        hn::Vec<doubles>& slope)
{
    const doubles d;
    const halves h;
    const hn::RebindToSigned<halves> hi;
    const auto gap = hn::DemoteTo(h, hn::Sub(hn::Set(d, 1), hn::Abs(x)));
    const auto least = hn::Set(h, 1e-12f);
    const auto root =
        hn::Sqrt(hn::IfThenElse(hn::Gt(gap, least), gap, least)); // also of NaN
    const auto position = hn::Mul(root, hn::Set(h, cusp_pieces));
    const auto piece = hn::Min(hn::ConvertTo(hi, position), hn::Set(hi, cusp_pieces - 1));
    const auto t = hn::Sub(position, hn::ConvertTo(h, piece));
    const auto index = hn::Add(hn::DemoteTo(hi, offsets), hn::ShiftLeft<2>(piece));

    // Horner's rule, for the cubic and its derivative at once
    auto derivative = hn::GatherIndex(h, curves + 3, index);
    auto sum = hn::MulAdd(derivative, t, hn::GatherIndex(h, curves + 2, index));
    for (const int order : { 1, 0 }) {
        derivative = hn::MulAdd(derivative, t, sum);
        sum = hn::MulAdd(sum, t, hn::GatherIndex(h, curves + order, index));
    }
    value = hn::Xor(hn::PromoteTo(d, sum), hn::And(x, hn::SignBit(d)));
    slope = hn::PromoteTo(
        d, hn::Div(hn::Mul(derivative, hn::Set(h, -0.5f * cusp_pieces)), root));
}

void map_all(split_complex<double>& values,
             split_complex<double>& slopes,
             const split_complex<double>& covariances,
             const plane<double>& axes,
             const float* curves)
{
    const doubles d;
    const int size = covariances.rows();
    for (int t = 0; t < size; t += width) {
        const auto columns = hn::Iota(d, t);
        const auto over_rms = hn::Load(d, axes[cusp_axis::over_rms] + t);
        const auto rms = hn::IfThenElseZero(hn::Gt(over_rms, hn::Zero(d)),
                                            hn::Div(hn::Set(d, 1), over_rms));
        const auto root_ratio = hn::Load(d, axes[cusp_axis::root_ratio] + t);
        const auto offset = hn::Load(d, axes[cusp_axis::col_offset] + t);
        for (int s = 0; s < std::min(size, t + width - 1); ++s) {
            const auto ratio = hn::IfThenElseZero(
                hn::Gt(columns, hn::Set(d, s)),
                hn::Mul(root_ratio, hn::Set(d, axes[cusp_axis::root_ratio][s])));
            const auto power = hn::Mul(hn::Mul(ratio, rms),
                                       hn::Set(d, 1 / axes[cusp_axis::over_rms][s]));
            const auto scale =
                hn::Mul(over_rms, hn::Set(d, axes[cusp_axis::over_rms][s]));
            const auto offsets =
                hn::Add(offset, hn::Set(d, axes[cusp_axis::row_offset][s]));
            for (const auto part :
                 { &split_complex<double>::re, &split_complex<double>::im }) {
                hn::Vec<doubles> value;
                hn::Vec<doubles> slope;
                look_up(curves,
                        offsets,
                        hn::Mul(hn::Load(d, (covariances.*part)[s] + t), scale),
                        value,
                        slope);
                hn::Store(hn::Mul(power, value), d, (values.*part)[s] + t);
                hn::Store(hn::Mul(ratio, slope), d, (slopes.*part)[s] + t);
            }
        }
    }
}

void pull_back_all(split_complex<double>& derivatives,
                   plane<double>& by_axes,
                   const split_complex<double>& values,
                   const split_complex<double>& slopes,
                   const split_complex<double>& covariances)
{
    const doubles d;
    const int size = covariances.rows();
    for (int s = size - 1; s >= 0; --s) {
        auto row_by_rms = hn::Zero(d);
        auto row_by_ratio = hn::Zero(d);
        for (int t = s - s % width; t < size; t += width) {
            auto by_ratio = hn::Zero(d);
            auto by_x = hn::Zero(d);
            for (const auto part :
                 { &split_complex<double>::re, &split_complex<double>::im }) {
                const auto entry = hn::Load(d, (derivatives.*part)[s] + t);
                const auto extra = hn::Mul(entry, hn::Load(d, (slopes.*part)[s] + t));
                by_ratio =
                    hn::MulAdd(entry, hn::Load(d, (values.*part)[s] + t), by_ratio);
                by_x = hn::MulAdd(extra, hn::Load(d, (covariances.*part)[s] + t), by_x);
                hn::Store(hn::Add(entry, extra), d, (derivatives.*part)[s] + t);
            }
            const auto by_rms = hn::Sub(by_ratio, by_x);
            row_by_rms = hn::Add(row_by_rms, by_rms);
            row_by_ratio = hn::Add(row_by_ratio, by_ratio);
            hn::Store(hn::Add(hn::Load(d, by_axes[0] + t), by_rms), d, by_axes[0] + t);
            hn::Store(hn::Add(hn::Load(d, by_axes[1] + t), by_ratio), d, by_axes[1] + t);
        }
        by_axes[0][s] += hn::GetLane(hn::SumOfLanes(d, row_by_rms));
        by_axes[1][s] += hn::GetLane(hn::SumOfLanes(d, row_by_ratio));
    }
}

} // namespace gr::aradc::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::aradc::kernels {

HWY_EXPORT(map_all);
HWY_EXPORT(pull_back_all);

void map_covariances(split_complex<double>& values,
                     split_complex<double>& slopes,
                     const split_complex<double>& covariances,
                     const plane<double>& axes,
                     const float* curves)
{
    values.resize(covariances.rows(), covariances.cols());
    slopes.resize(covariances.rows(), covariances.cols());
    HWY_DYNAMIC_DISPATCH(map_all)(values, slopes, covariances, axes, curves);
}

void pull_back_covariances(split_complex<double>& derivatives,
                           plane<double>& by_axes,
                           const split_complex<double>& values,
                           const split_complex<double>& slopes,
                           const split_complex<double>& covariances)
{
    by_axes.reset(2, covariances.cols());
    HWY_DYNAMIC_DISPATCH(pull_back_all)
    (derivatives, by_axes, values, slopes, covariances);
}

} // namespace gr::aradc::kernels
#endif
