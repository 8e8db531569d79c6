// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"

namespace gr::aradc::model {

//! Row \p row of \p to = scale x that of \p from, in the precision of \p to.
template <typename To, typename From>
void copy_row(kernels::split_complex<To>& to,
              const kernels::split_complex<From>& from,
              int row,
              double scale = 1)
{
    const auto scaled = [scale](From value) { return To(scale * value); };
    std::transform(from.re[row], from.re[row] + from.cols(), to.re[row], scaled);
    std::transform(from.im[row], from.im[row] + from.cols(), to.im[row], scaled);
}

//! out = kept out + added other, for matrices of one size.
inline void mix(kernels::split_complex<double>& out,
                double kept,
                const kernels::split_complex<double>& other,
                double added)
{
    const auto mixed = [=](double a, double b) { return kept * a + added * b; };
    std::transform(out.re[0], out.re[out.rows()], other.re[0], out.re[0], mixed);
    std::transform(out.im[0], out.im[out.rows()], other.im[0], out.im[0], mixed);
}

} // namespace gr::aradc::model
