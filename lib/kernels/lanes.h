// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace gr::aradc::kernels {

//! Zero for a zero of either sign. Unlike a comparison, an OR of these is vectorised.
inline std::uint64_t bits_of(const std::complex<float>& value)
{
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return bits & 0x7fffffff7fffffff;
}

//! Copies one lane of a stream of vectors to a lane of another.
inline void copy_lane(const std::complex<float>* in,
                      std::ptrdiff_t in_stride,
                      std::complex<float>* out,
                      std::ptrdiff_t out_stride,
                      int count)
{
    // An assignment would move each rail on its own.
#pragma GCC unroll 8
    for (int item = 0; item < count; ++item, in += in_stride, out += out_stride)
        std::memcpy(static_cast<void*>(out), in, sizeof *in);
}

} // namespace gr::aradc::kernels
