// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>

namespace gr::aradc::kernels {

//! out[i] = exp(j phases[i]), to 3e-7 for any finite phase. Any other gives NaN.
void unit_phasors(const double* phases, std::complex<float>* out, std::size_t count);

//! values[i] *= first[i] second[i], rounded alike wherever a value lies in a call.
void turn_twice(std::complex<float>* values,
                const std::complex<float>* first,
                const std::complex<float>* second,
                int count);

} // namespace gr::aradc::kernels
