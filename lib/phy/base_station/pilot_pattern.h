// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm_modem.h"
#include "phy/pilots.h"
#include "phy/products.h"

namespace gr::aradc::phy {

//! The delays at which paths are sought: taps half a sample apart, across the prefix and
//! a sample beyond either end.
class delay_grid
{
public:
    explicit delay_grid(const ofdm_frame& frame);

    int taps() const { return d_taps; }
    int fft_size() const { return int(d_phasors.size()) / 2; }
    const std::vector<int>& frequencies() const { return d_frequencies; }

    //! In half samples.
    static int delay_of(int tap) { return tap - 2; }

    //! Where the transform of twice fft_size() keeps a frequency or a delay.
    int wrapped(int index) const
    {
        const int size = int(d_phasors.size());
        return (index % size + size) % size;
    }

    //! What undoes a \p delay, in half samples, on a subcarrier.
    std::complex<double> advance(int subcarrier, int delay) const
    {
        return d_phasors[wrapped(d_frequencies[subcarrier] * delay)];
    }

private:
    int d_taps;
    std::vector<int> d_frequencies;
    std::vector<std::complex<double>> d_phasors;
};

/*!
 * \brief One user's pilots, and the shapes that a channel can have on them.
 *
 * Each shape has unit energy. Shape t is a steady path at the tap t, and shape taps + t
 * is the same times time(): the change of a path within the grid.
 */
class pilot_pattern
{
public:
    //! \p delays and \p grid must outlive it.
    pilot_pattern(const delay_grid& delays, const pilot_grid& grid, int user);

    const delay_grid& delays() const { return d_delays; }
    const std::vector<pilot>& pilots() const { return d_pilots; }
    int size() const { return int(d_pilots.size()); }
    int offset() const { return d_offset; } //!< how many pilots the users before it have
    int symbols() const { return d_symbols; }
    int shapes() const { return 2 * d_delays.taps(); }

    //! Of the grid's symbols.
    double middle() const { return (d_symbols - 1) / 2.0; }

    //! The pilots' RMS distance from the middle, in symbols.
    double duration() const { return d_duration; }

    //! From the middle, in durations.
    double time(double symbol) const { return (symbol - middle()) / d_duration; }

    //! Sets a row of \p out to the correlations of \p shape with all shapes.
    void overlaps(int shape, split_floats& out, int row) const;

private:
    friend class shape_correlator;

    const delay_grid& d_delays;
    const std::vector<pilot>& d_pilots;
    int d_offset = 0;
    int d_symbols;
    double d_duration = 0;
    split_floats d_overlaps; //!< powers of time x differences of taps, from 1 - taps on
    // Conjugate, pilots x shapes. Empty where a fast transform does better.
    split_floats d_steady_shapes;
    split_floats d_all_shapes;
};

//! Correlates values on a user's pilots with its shapes: a bank of matched filters.
class shape_correlator
{
public:
    explicit shape_correlator(const ofdm_frame& frame)
        : d_inverse(2 * frame.settings().fft_size)
    {
    }

    enum class with { steady_shapes, all_shapes };

    //! \p values is rows x pilots, and \p out rows x shapes.
    void correlate(split_floats& out,
                   const split_floats& values,
                   const pilot_pattern& pattern,
                   with which);

private:
    fft::fft_complex_rev d_inverse;
};

} // namespace gr::aradc::phy
