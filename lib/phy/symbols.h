// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>
#include <gnuradio/aradc/modulation.h>

#include <algorithm>
#include <complex>

namespace gr::aradc::phy {

//! The bits in a symbol of that lane's user; 0 for Gaussian symbols.
int bits_per_symbol(modulation_kind modulation, const allocation& given, int lane);

//! The RMS that \p user sends at, in root milliwatts. Without a limit, the limit is 0
//! dBm.
float amplitude(const allocation& given, int user);

/*!
 * \brief BPSK or square Gray QAM, of unit mean power.
 *
 * The upper half of a label's bits picks the real level and the lower half the imaginary
 * one; BPSK is real. gr-digital has no 64- or 256-QAM in C++, and searches all points to
 * slice a constellation that is given to it.
 */
class qam
{
public:
    //! \p bits is 1, 2, 4, 6 or 8.
    static const qam& of(int bits);

    int bits() const { return d_bits; }
    std::complex<float> map(unsigned label) const { return d_points[label]; }

    //! The label of the nearest point. NaN gives the lowest level.
    unsigned slice(std::complex<float> symbol) const
    {
        const unsigned real = slice_rail(symbol.real());
        return d_bits == 1 ? real : real << (d_bits / 2) | slice_rail(symbol.imag());
    }

    //! Whether a point that is off by \p error is surely still the nearest.
    bool withstands(std::complex<float> error) const
    {
        return std::abs(error.real()) * d_per_step < 0.49f &&
               std::abs(error.imag()) * d_per_step < 0.49f;
    }

private:
    explicit qam(int bits);

    unsigned slice_rail(float value) const
    {
        const float position = value * d_per_step + 0.5f * float(d_levels);
        const auto level =
            unsigned(std::min(std::max(0.0f, position), float(d_levels - 1)));
        return level ^ (level >> 1);
    }

    int d_bits;
    int d_levels; //!< on one rail
    float d_per_step;
    std::vector<std::complex<float>> d_points;
};

/*!
 * \brief Symbols first to first + count of what \p user sends in \p slot.
 *
 * A pure function, so that a meter can make them again across the air.
 * \param bits in a symbol; 0 for Gaussian symbols
 */
void test_symbols(std::uint64_t seed,
                  int user,
                  std::uint64_t slot,
                  std::uint64_t first,
                  int count,
                  int bits,
                  std::complex<float>* out);

} // namespace gr::aradc::phy
