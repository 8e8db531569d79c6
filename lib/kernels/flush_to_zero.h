// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace gr::aradc::kernels {

/*!
 * \brief While it lives, this thread reads and writes denormal numbers as zero.
 *
 * A product with one can take a hundred times as long, and a fading signal reaches them.
 */
class flush_to_zero
{
public:
    flush_to_zero() : d_saved(mode()) { set_mode(d_saved | flush); }
    ~flush_to_zero() { set_mode(d_saved); }
    flush_to_zero(const flush_to_zero&) = delete;
    flush_to_zero& operator=(const flush_to_zero&) = delete;

private:
#if defined(__SSE2__)
    static constexpr std::uint64_t flush = 0x8040; // MXCSR's FTZ and DAZ
    static std::uint64_t mode() { return _mm_getcsr(); }
    static void set_mode(std::uint64_t value) { _mm_setcsr(unsigned(value)); }
#elif defined(__aarch64__)
    static constexpr std::uint64_t flush = 1 << 24; // FPCR's FZ
    static std::uint64_t mode()
    {
        std::uint64_t value = 0;
        __asm__ volatile("mrs %0, fpcr" : "=r"(value));
        return value;
    }
    static void set_mode(std::uint64_t value)
    {
        __asm__ volatile("msr fpcr, %0" : : "r"(value) : "memory");
    }
#else
    static constexpr std::uint64_t flush = 0;
    static std::uint64_t mode() { return 0; }
    static void set_mode(std::uint64_t /*value*/) {}
#endif

    std::uint64_t d_saved;
};

} // namespace gr::aradc::kernels
