// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/preamble_detector.h"

#include "kernels/columnwise.h"
#include "phy/base_station/thresholds.h"
#include "phy/pilots.h"

#include <algorithm>

namespace gr::aradc::phy {
namespace {

using Eigen::VectorXcd;

constexpr int most_chains = 32;
constexpr int peaks_to_try = 6;
// The chances that noise passes for a path at one delay.
constexpr double faint_chance = 1e-6;
constexpr double certain_chance = 1e-11;

} // namespace

preamble_detector::preamble_detector(const ofdm_frame& frame)
    : d_frame(frame),
      d_length(ofdm_frame::preamble_symbols * frame.symbol_length()),
      d_reach(2 * frame.settings().prefix),
      d_known(d_length, slot_numbers),
      d_correlator(frame.symbol_length())
{
    const int subcarriers = frame.settings().subcarriers;
    ofdm_modem modem(frame);
    Eigen::VectorXcf preamble(d_length);
    for (int number = 0; number < slot_numbers; ++number) {
        const auto values = preamble_values(number, subcarriers);
        for (int symbol = 0; symbol < ofdm_frame::preamble_symbols; ++symbol)
            modem.modulate(&values[symbol * subcarriers],
                           1,
                           &preamble(symbol * frame.symbol_length()),
                           1);
        preamble.normalize();
        d_known.col(number) = preamble.conjugate().cast<std::complex<double>>();
        d_spectra.push_back(d_correlator.spectrum_of(preamble));
    }
    d_common_spectrum = d_correlator.spectrum_of(preamble.head(frame.symbol_length()));
}

void preamble_detector::use_chains(const std::vector<int>& chains)
{
    const int before = int(d_used.size());
    const int used = std::min({ int(chains.size()), most_chains, d_length / 5 });
    d_used.resize(used);
    for (int i = 0; i < used; ++i)
        d_used[i] = chains[i * chains.size() / used];
    if (used == before || used == 0)
        return;
    const ofdm_settings& settings = d_frame.settings();
    const double others =
        double(d_length + 2 * d_reach) * settings.subcarriers / settings.fft_size - used;
    d_faint = share_threshold(used, others, faint_chance);
    d_certain = share_threshold(used, others, certain_chance);
}

std::optional<arrival>
preamble_detector::track(const sample* start, int number, bool locked)
{
    return paths(whitened_window(start), number, locked ? d_faint : d_certain);
}

std::optional<arrival> preamble_detector::search(const sample* start)
{
    const int earliest = -(d_length + d_reach);
    const sample* first = start + std::ptrdiff_t(earliest) * d_frame.chains();
    const int length = d_frame.slot_length() + d_frame.symbol_length();
    Eigen::ArrayXd peaks =
        d_correlator.scan({ first, d_frame.chains(), length }, d_used, d_common_spectrum);
    for (int attempt = 0; attempt < peaks_to_try; ++attempt) {
        int peak = 0;
        if (!(peaks.maxCoeff(&peak) > 0))
            break;
        const int lag = earliest + peak;
        const split_floats window =
            whitened_window(start + std::ptrdiff_t(lag) * d_frame.chains());
        int number = 0;
        product(to_eigen(window).middleCols(d_reach, d_length), d_known)
            .colwise()
            .squaredNorm()
            .maxCoeff(&number);
        if (const auto found = paths(window, number, d_certain))
            return arrival{ found->first + lag, found->last + lag, number };
        const int from = std::max(0, peak - d_reach / 2);
        peaks.segment(from, std::min(d_reach, int(peaks.size()) - from)).setZero();
    }
    return std::nullopt;
}

//! The samples around a preamble at \p start, combined into orthonormal rows.
split_floats preamble_detector::whitened_window(const sample* start) const
{
    const int used = int(d_used.size());
    const int length = d_length + 2 * d_reach;
    split_floats wide(used, length), white;
    const sample* item = start - d_reach * d_frame.chains();
    const auto whitener =
        to_split(chain_whitener(item, d_used, length, d_frame.chains()));
    for (int time = 0; time < length; ++time, item += d_frame.chains())
        for (int i = 0; i < used; ++i)
            wide.set(i, time, item[d_used[i]]);
    kernels::multiply(white, whitener, wide);
    return white;
}

//! Each row's correlation, at \p lag, with \p count samples of a preamble from \p first
//! on.
VectorXcd preamble_detector::match(
    const split_floats& window, int lag, int first, int count, int number) const
{
    const auto known = d_known.col(number).segment(first, count);
    const Eigen::VectorXf x = known.real().cast<float>();
    const Eigen::VectorXf y = known.imag().cast<float>();
    VectorXcd sums(window.rows());
    for (int row = 0; row < window.rows(); ++row) {
        const auto re = Eigen::VectorXf::Map(window.re[row] + lag + first, count);
        const auto im = Eigen::VectorXf::Map(window.im[row] + lag + first, count);
        sums(row) = { re.dot(x) - im.dot(y), re.dot(y) + im.dot(x) };
    }
    return sums;
}

std::optional<arrival>
preamble_detector::paths(const split_floats& window, int number, double threshold)
{
    Eigen::ArrayXd share = Eigen::ArrayXd::Zero(2 * d_reach + 1);
    auto block = d_correlator.input();
    for (int row = 0; row < window.rows(); ++row) {
        kernels::join_rails(window, row, 1, block.data(), 1);
        share += d_correlator.correlate(d_spectra[number])
                     .head(share.size())
                     .abs2()
                     .cast<double>();
    }
    int best = 0;
    if (!(share.maxCoeff(&best) > threshold))
        return std::nullopt;

    // Another slot's preamble matches too, but in its first symbol alone.
    const int half = d_length / 2;
    const VectorXcd common = match(window, best, 0, half, number);
    const VectorXcd numbered = match(window, best, half, half, number);
    const double balance = std::abs(numbered.dot(common + numbered)) / share(best);
    if (std::abs(balance - 0.5) > 0.22)
        return std::nullopt;

    // The strongest paths first, for as long as they fit in one prefix.
    int first = best;
    int last = best;
    std::vector<int> lags;
    for (int lag = 0; lag < share.size(); ++lag)
        if (share(lag) > d_faint)
            lags.push_back(lag);
    std::stable_sort(
        lags.begin(), lags.end(), [&](int a, int b) { return share(a) > share(b); });
    for (const int lag : lags)
        if (std::max(last, lag) - std::min(first, lag) <= d_frame.settings().prefix) {
            first = std::min(first, lag);
            last = std::max(last, lag);
        }
    return arrival{ first - d_reach, last - d_reach, number };
}

} // namespace gr::aradc::phy
