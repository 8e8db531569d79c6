// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/preamble_detector.h"

#include "model/mmse.h"
#include "phy/pilots.h"
#include "phy/products.h"

#include <boost/math/special_functions/beta.hpp>

#include <algorithm>

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;

constexpr int most_chains = 32;
constexpr int peaks_to_try = 6;
// The chances that noise passes for a path at one delay.
constexpr double faint_chance = 1e-6;
constexpr double certain_chance = 1e-11;

int transform_size(int symbol_length)
{
    return 1 << int(std::ceil(std::log2(4 * symbol_length)));
}

} // namespace

preamble_detector::preamble_detector(const ofdm_frame& frame)
    : d_frame(frame),
      d_length(ofdm_frame::preamble_symbols * frame.symbol_length()),
      d_reach(2 * frame.settings().prefix),
      d_used(std::min({ frame.chains(), most_chains, d_length / 5 })),
      d_known(d_length, slot_numbers),
      d_forward(transform_size(frame.symbol_length())),
      d_inverse(transform_size(frame.symbol_length()))
{
    const int used = int(d_used.size());
    for (int i = 0; i < used; ++i)
        d_used[i] = i * frame.chains() / used;

    const int subcarriers = frame.settings().subcarriers;
    const double freedom =
        double(d_length + 2 * d_reach) * subcarriers / frame.settings().fft_size - used;
    d_faint = boost::math::ibetac_inv(double(used), freedom, faint_chance);
    d_certain = boost::math::ibetac_inv(double(used), freedom, certain_chance);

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
        d_spectra.push_back(conjugate_spectrum(preamble));
    }
    d_common_spectrum = conjugate_spectrum(preamble.head(frame.symbol_length()));
}

Eigen::ArrayXcf preamble_detector::conjugate_spectrum(const Eigen::VectorXcf& known)
{
    const int size = d_forward.inbuf_length();
    std::fill(std::copy(known.begin(), known.end(), d_forward.get_inbuf()),
              d_forward.get_inbuf() + size,
              sample());
    d_forward.execute();
    return Eigen::ArrayXcf::Map(d_forward.get_outbuf(), size).conjugate() / float(size);
}

//! Correlates the forward transform's input with the signal that \p spectrum came from.
Eigen::Map<Eigen::ArrayXcf> preamble_detector::filter(const Eigen::ArrayXcf& spectrum)
{
    d_forward.execute();
    Eigen::ArrayXcf::Map(d_inverse.get_inbuf(), spectrum.size()) =
        Eigen::ArrayXcf::Map(d_forward.get_outbuf(), spectrum.size()) * spectrum;
    d_inverse.execute();
    return Eigen::ArrayXcf::Map(d_inverse.get_outbuf(), spectrum.size());
}

std::optional<arrival>
preamble_detector::track(const sample* start, int number, bool locked)
{
    return paths(whitened_window(start), number, locked ? d_faint : d_certain);
}

std::optional<arrival> preamble_detector::search(const sample* start)
{
    const int earliest = -(d_length + d_reach);
    Eigen::ArrayXd match = correlate(start + std::ptrdiff_t(earliest) * d_frame.chains());
    for (int attempt = 0; attempt < peaks_to_try; ++attempt) {
        int peak = 0;
        if (!(match.maxCoeff(&peak) > 0))
            break;
        const int lag = earliest + peak;
        const MatrixXcd window =
            whitened_window(start + std::ptrdiff_t(lag) * d_frame.chains());
        int number = 0;
        (window.middleCols(d_reach, d_length) * d_known)
            .colwise()
            .squaredNorm()
            .maxCoeff(&number);
        if (const auto found = paths(window, number, d_certain))
            return arrival{ found->first + lag, found->last + lag, number };
        const int from = std::max(0, peak - d_reach / 2);
        match.segment(from, std::min(d_reach, int(match.size()) - from)).setZero();
    }
    return std::nullopt;
}

//! The samples around a preamble at \p start, combined into orthonormal rows.
MatrixXcd preamble_detector::whitened_window(const sample* start) const
{
    const int chains = d_frame.chains();
    const Eigen::Map<const Eigen::MatrixXcf> all(
        start - d_reach * chains, chains, d_length + 2 * d_reach);
    const MatrixXcd window = all(d_used, Eigen::all).cast<std::complex<double>>();
    MatrixXcd covariance = outer_square(window);
    covariance.diagonal() *= 1 + 1e-9;
    return product(to_split(model::whitener(covariance).adjoint()), to_split(window));
}

std::optional<arrival>
preamble_detector::paths(const MatrixXcd& window, int number, double threshold)
{
    const auto known = d_known.col(number);
    Eigen::ArrayXd share = Eigen::ArrayXd::Zero(2 * d_reach + 1);
    auto block = Eigen::ArrayXcf::Map(d_forward.get_inbuf(), d_forward.inbuf_length());
    block.setZero();
    for (const auto row : window.rowwise()) {
        block.head(row.size()) = row.cast<sample>();
        share += filter(d_spectra[number]).head(share.size()).abs2().cast<double>();
    }
    int best = 0;
    if (!(share.maxCoeff(&best) > threshold))
        return std::nullopt;

    // Another slot's preamble matches too, but in its first symbol alone.
    const int half = d_length / 2;
    const VectorXcd common = window.middleCols(best, half) * known.head(half);
    const VectorXcd numbered = window.middleCols(best + half, half) * known.tail(half);
    const double balance = std::abs(numbered.dot(common + numbered)) / share(best);
    if (std::abs(balance - 0.5) > 0.22)
        return std::nullopt;

    // The strongest paths first, for as long as they fit in one prefix.
    int first = best;
    int last = best;
    for (int lag = 0; share.maxCoeff(&lag) > d_faint; share(lag) = 0)
        if (std::max(last, lag) - std::min(first, lag) <= d_frame.settings().prefix) {
            first = std::min(first, lag);
            last = std::max(last, lag);
        }
    return arrival{ first - d_reach, last - d_reach, number };
}

//! For a slot's worth of lags, the chains' summed squared correlation with the common
//! symbol.
Eigen::ArrayXd preamble_detector::correlate(const sample* first)
{
    const int length = d_frame.symbol_length();
    const int lags = d_frame.slot_length();
    const int size = d_forward.inbuf_length();
    Eigen::Map<Eigen::ArrayXcf> block(d_forward.get_inbuf(), size);

    const Eigen::Map<const Eigen::ArrayXXcf> all(first, d_frame.chains(), lags + length);

    Eigen::ArrayXd match = Eigen::ArrayXd::Zero(lags);
    std::vector<double> energy(size + 1);
    for (int start = 0; start < lags; start += size - length) {
        const int count = std::min(size - length, lags - start);
        for (const int chain : d_used) {
            block.setZero();
            block.head(count + length) = all.row(chain).segment(start, count + length);
            for (int i = 0; i < size; ++i)
                energy[i + 1] = energy[i] + std::norm(std::complex<double>(block(i)));
            if (!(energy[size] > 0))
                continue;
            const auto correlation = filter(d_common_spectrum);
            // The floor keeps the transform's rounding from standing out of silence.
            for (int i = 0; i < count; ++i)
                match(start + i) +=
                    std::norm(std::complex<double>(correlation(i))) /
                    (energy[i + length] - energy[i] + 1e-9 * energy[size]);
        }
    }
    return match;
}

} // namespace gr::aradc::phy
