// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/pilot_pattern.h"

#include <array>

namespace gr::aradc::phy {
namespace {

//! Up to so many pilots times taps, a matrix product beats the fast transform.
constexpr int most_direct_products = 10000;

} // namespace

delay_grid::delay_grid(const ofdm_frame& frame)
    : d_taps(2 * frame.settings().prefix + 5),
      d_frequencies(frame.frequencies()),
      d_phasors(2 * std::size_t(frame.settings().fft_size))
{
    for (std::size_t i = 0; i < d_phasors.size(); ++i)
        d_phasors[i] = std::polar(1.0, M_PI * double(i) / fft_size());
}

pilot_pattern::pilot_pattern(const delay_grid& delays, const pilot_grid& grid, int user)
    : d_delays(delays),
      d_pilots(grid.of(user)),
      d_symbols(grid.symbols()),
      d_overlaps(3, 2 * delays.taps() - 1)
{
    const int taps = delays.taps();
    for (int before = 0; before < user; ++before)
        d_offset += int(grid.of(before).size());
    for (const pilot& each : d_pilots)
        d_duration += std::pow(each.symbol - middle(), 2) / size();
    d_duration = std::sqrt(std::max(d_duration, 0.25));

    std::map<int, std::array<double, 3>> moments; // of time, by subcarrier
    for (const pilot& each : d_pilots) {
        double term = 1.0 / size();
        for (double& moment : moments[each.subcarrier]) {
            moment += term;
            term *= time(each.symbol);
        }
    }
    std::vector<std::array<std::complex<double>, 3>> sums(taps);
    for (const auto& [subcarrier, moment] : moments) {
        const auto turn = delays.advance(subcarrier, 1);
        std::complex<double> phasor = 1;
        for (int lag = 0; lag < taps; ++lag, phasor *= turn)
            for (int power = 0; power < 3; ++power)
                sums[lag][power] += moment[power] * phasor;
    }
    for (int lag = 0; lag < taps; ++lag)
        for (int power = 0; power < 3; ++power) {
            d_overlaps.set(power, taps - 1 - lag, std::conj(sums[lag][power]));
            d_overlaps.set(power, taps - 1 + lag, sums[lag][power]);
        }

    if (size() > most_direct_products / taps)
        return;
    d_steady_shapes.resize(size(), taps);
    d_all_shapes.resize(size(), shapes());
    for (int i = 0; i < size(); ++i)
        for (int tap = 0; tap < taps; ++tap) {
            const auto value =
                delays.advance(d_pilots[i].subcarrier, delay_grid::delay_of(tap)) /
                std::sqrt(size());
            d_steady_shapes.set(i, tap, value);
            d_all_shapes.set(i, tap, value);
            d_all_shapes.set(i, taps + tap, value * time(d_pilots[i].symbol));
        }
}

void pilot_pattern::overlaps(int shape, split_floats& out, int row) const
{
    const int taps = d_delays.taps();
    const int first = taps - 1 - shape % taps;
    for (int half = 0; half < 2; ++half) {
        const int power = shape / taps + half;
        std::copy_n(d_overlaps.re[power] + first, taps, out.re[row] + half * taps);
        std::copy_n(d_overlaps.im[power] + first, taps, out.im[row] + half * taps);
    }
}

void shape_correlator::correlate(split_floats& out,
                                 const split_floats& values,
                                 const pilot_pattern& pattern,
                                 with which)
{
    const bool all = which == with::all_shapes;
    if (pattern.d_all_shapes.rows() > 0) {
        kernels::multiply(
            out, values, all ? pattern.d_all_shapes : pattern.d_steady_shapes);
        return;
    }
    const delay_grid& delays = pattern.delays();
    const int taps = delays.taps();
    const int size = 2 * delays.fft_size();
    const auto wrapped = [size](int index) { return index < 0 ? index + size : index; };
    out.resize(values.rows(), all ? pattern.shapes() : taps);
    std::vector<float> weights(pattern.symbols());
    for (int first = 0; first < out.cols(); first += taps) {
        for (int symbol = 0; symbol < pattern.symbols(); ++symbol)
            weights[symbol] =
                float((first ? pattern.time(symbol) : 1) / std::sqrt(pattern.size()));
        for (int row = 0; row < values.rows(); ++row) {
            sample* bins = d_inverse.get_inbuf();
            std::fill_n(bins, size, sample());
            int i = 0;
            for (const pilot& each : pattern.pilots())
                bins[wrapped(delays.frequencies()[each.subcarrier])] +=
                    values(row, i++) * weights[each.symbol];
            d_inverse.execute();
            const sample* lags = d_inverse.get_outbuf();
            for (int tap = 0; tap < taps; ++tap)
                out.set(row, first + tap, lags[wrapped(delay_grid::delay_of(tap))]);
        }
    }
}

} // namespace gr::aradc::phy
