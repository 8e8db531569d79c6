// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/pilot_fit.h"

#include <algorithm>
#include <utility>

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;
using Eigen::VectorXd;

constexpr double tap_spacing = 2.0 / 3; // samples; fine enough for delays between taps
constexpr double max_carrier_offset = 0.04; // subcarrier spacings
constexpr double profile_floor = 2e-3;      // of the strongest tap, for those it hides
constexpr int most_rounds = 20;

//! Entry l sums conj(early.col(j)) . late.col(j + l) over j.
VectorXcd correlation(const MatrixXcd& early, const MatrixXcd& late)
{
    VectorXcd lags = VectorXcd::Zero(early.cols());
    for (Eigen::Index first = 0; first < early.cols(); ++first)
        for (Eigen::Index second = first; second < early.cols(); ++second)
            lags(second - first) += early.col(first).dot(late.col(second));
    return lags;
}

//! Newton's method on the energy Re sum_l lags(l) exp(-j step l), within its main lobe.
double climb(const VectorXcd& lags, double step)
{
    const double longest = 1.0 / double(lags.size());
    for (int round = 0; round < 4; ++round) {
        double slope = 0;
        double bend = 0;
        const auto turn = std::polar(1.0, -step);
        std::complex<double> phasor = 1;
        for (int lag = 1; lag < lags.size(); ++lag) {
            phasor *= turn;
            const auto term = lags(lag) * phasor;
            slope += lag * term.imag();
            bend += lag * lag * term.real();
        }
        if (!(bend > 0))
            break;
        step += std::clamp(slope / bend, -longest, longest);
    }
    return step;
}

void copy_values(split_complex& to,
                 int row,
                 int col,
                 const split_complex& from,
                 int from_row,
                 int count)
{
    std::copy_n(from.re[from_row], count, to.re[row] + col);
    std::copy_n(from.im[from_row], count, to.im[row] + col);
}

//! For each symbol, what its pilots say of each row and tap.
class matched_filters
{
public:
    matched_filters(const MatrixXcd& seen,
                    const std::vector<pilot>& pilots,
                    int symbols,
                    const split_complex& conjugate_response)
        : d_rows(int(seen.rows())),
          d_taps(conjugate_response.cols()),
          d_stride(conjugate_response.re.stride()),
          d_all(symbols, d_rows * d_stride)
    {
        split_complex own;
        split_complex response;
        split_complex matched;
        for (int first = 0, end = 0; first < int(pilots.size()); first = end) {
            while (end < int(pilots.size()) && pilots[end].symbol == pilots[first].symbol)
                ++end;
            response.resize(end - first, d_taps);
            for (int i = first; i < end; ++i)
                copy_values(response,
                            i - first,
                            0,
                            conjugate_response,
                            pilots[i].subcarrier,
                            d_taps);
            assign(own, seen.middleCols(first, end - first));
            kernels::multiply(matched, own, response);
            copy_values(d_all, pilots[first].symbol, 0, matched, 0, d_all.cols());
        }
    }

    //! The step at the peak of the energy over delay and carrier offset.
    double search(double max_step) const
    {
        const double spacing = M_PI / 2 / symbols();
        const int reach = int(max_step / spacing);
        const split_complex sums = unwound(-reach * spacing, spacing, 2 * reach + 1);
        Eigen::ArrayXXd energy = Eigen::ArrayXXd::Zero(d_taps, sums.rows());
        for (int i = 0; i < sums.rows(); ++i)
            for (int row = 0; row < d_rows; ++row)
                energy.col(i) +=
                    Eigen::ArrayXd::Map(sums.re[i] + row * d_stride, d_taps).square() +
                    Eigen::ArrayXd::Map(sums.im[i] + row * d_stride, d_taps).square();
        int best = 0;
        int tap = 0;
        energy.maxCoeff(&tap, &best);

        MatrixXcd peak(d_rows, symbols());
        for (int symbol = 0; symbol < symbols(); ++symbol)
            for (int row = 0; row < d_rows; ++row)
                peak(row, symbol) = d_all(symbol, row * d_stride + tap);
        return climb(correlation(peak, peak), (best - reach) * spacing);
    }

    //! rows x taps: the sum over the symbols, with the rotation undone.
    split_complex combined(double step) const
    {
        split_complex result(d_rows, d_taps);
        copy_values(result, 0, 0, unwound(step, 0, 1), 0, d_all.cols());
        return result;
    }

    //! Climbs from \p step on the likelihood of all taps, as \p beams see them.
    double refine(double step, const MatrixXcd& beams, const split_complex& wiener) const
    {
        const int rank = int(beams.cols());
        const split_complex pointing = to_split(beams);
        split_complex own(d_rows, d_taps);
        split_complex seen;
        split_complex stacked(symbols() * rank, d_taps);
        for (int symbol = 0; symbol < symbols(); ++symbol) {
            copy_values(own, 0, 0, d_all, symbol, d_all.cols());
            kernels::multiply(seen, pointing, own, kernels::left_as::adjoint);
            copy_values(stacked, symbol * rank, 0, seen, 0, rank * d_stride);
        }
        const auto by_symbol = [&](const MatrixXcd& values) -> MatrixXcd {
            return values.transpose().reshaped(rank * d_taps, symbols());
        };
        return climb(correlation(by_symbol(to_eigen(stacked)),
                                 by_symbol(product(stacked, wiener))),
                     step);
    }

private:
    int symbols() const { return d_all.rows(); }

    //! A row of sums over the symbols for each of \p count steps.
    split_complex unwound(double first_step, double spacing, int count) const
    {
        split_complex turns(count, symbols());
        for (int i = 0; i < count; ++i) {
            const double step = first_step + i * spacing;
            const auto turn = std::polar(1.0, -step);
            auto phasor = std::polar(1.0, step * (symbols() - 1) / 2);
            for (int symbol = 0; symbol < symbols(); ++symbol, phasor *= turn)
                turns.set(i, symbol, phasor);
        }
        split_complex sums;
        kernels::multiply(sums, turns, d_all);
        return sums;
    }

    int d_rows;
    int d_taps;
    int d_stride;        //!< of the taps, with their padding
    split_complex d_all; //!< symbols x (row * d_stride + tap)
};

/*!
 * W = S (S K S + I)^-1 S, which turns matched filters into the Wiener estimate of the
 * taps. K is the taps' Gram matrix on the pilots, and S^2 the delay profile that stands
 * out of the noise.
 */
struct delay_filter {
    split_complex wiener;
    double dimensions; //!< how many it really keeps

    delay_filter(const MatrixXcd& combined,
                 const std::vector<pilot>& pilots,
                 const split_complex& conjugate_response)
    {
        const auto rows = double(combined.rows());
        const int taps = int(combined.cols());
        Eigen::ArrayXd energy = combined.colwise().squaredNorm() / pilots.size();
        int strongest = 0;
        const double peak = std::max(1.0, energy.maxCoeff(&strongest) - rows);
        energy = (energy - rows - 3 * std::sqrt(rows)).max(profile_floor * peak);
        energy(strongest) = peak;
        const VectorXd rms = (energy / pilots.size()).sqrt();

        // Evenly spaced taps make K Toeplitz, and tap 1 has no delay.
        VectorXd real = VectorXd::Zero(taps);
        VectorXd imag = VectorXd::Zero(taps);
        for (const pilot& each : pilots) {
            real += VectorXd::Map(conjugate_response.re[each.subcarrier], taps);
            imag += VectorXd::Map(conjugate_response.im[each.subcarrier], taps);
        }
        VectorXcd overlap = VectorXcd::Zero(taps);
        overlap.head(taps - 1).real() = real.tail(taps - 1);
        overlap.head(taps - 1).imag() = imag.tail(taps - 1);
        for (const pilot& each : pilots)
            overlap(taps - 1) += conjugate_response(each.subcarrier, taps - 1) *
                                 std::conj(conjugate_response(each.subcarrier, 0));
        split_complex gram(taps, taps);
        wiener.resize(taps, taps);
        for (int row = 0; row < taps; ++row) {
            for (int col = row; col < taps; ++col)
                gram.set(row, col, rms(row) * rms(col) * overlap(col - row));
            gram.re[row][row] += 1;
            wiener.re[row][row] = rms(row);
        }
        if (!kernels::solve_definite(gram, wiener))
            wiener = split_complex(taps, taps);
        dimensions = taps;
        for (int row = 0; row < taps; ++row) {
            dimensions -= wiener.re[row][row] / rms(row);
            for (int col = 0; col < taps; ++col)
                wiener.set(row, col, rms(row) * wiener(row, col));
        }
        dimensions = std::max(1.0, dimensions);
    }
};

/*!
 * The eigenvectors of X W X^H that rise above those of noise, and at least one, by power
 * iteration. X is the combined matched filter.
 */
struct signal_space {
    MatrixXcd beams; //!< rows x rank, orthonormal
    VectorXd energy; //!< along each
    MatrixXcd taps;  //!< X W

    signal_space(const split_complex& combined, const delay_filter& filter)
        : beams(combined.rows(), 0), taps(product(combined, filter.wiener))
    {
        const double edge =
            std::pow(std::sqrt(combined.rows()) + std::sqrt(filter.dimensions) + 0.5, 2);
        const MatrixXcd matched = to_eigen(combined);
        MatrixXcd left = taps;
        while (beams.cols() < std::min(taps.rows(), taps.cols())) {
            int strongest = 0;
            left.colwise().squaredNorm().maxCoeff(&strongest);
            VectorXcd beam = left.col(strongest).normalized();
            double found = 0;
            for (int round = 0; round < most_rounds; ++round) {
                const VectorXcd next = left * (matched.adjoint() * beam);
                const double before = std::exchange(found, beam.dot(next).real());
                beam = next.normalized();
                if (!(found - before > 0.2) || (round >= 2 && beams.cols() > 0 &&
                                                found + 4 * (found - before) < edge))
                    break;
            }
            if (beams.cols() > 0 && !(found > edge))
                break;
            beams.conservativeResize(Eigen::NoChange, beams.cols() + 1);
            beams.rightCols(1) = beam;
            energy.conservativeResize(beams.cols());
            energy.tail(1).setConstant(found > 1e-9 ? found : 1e-9);
            left -= beam * (beam.adjoint() * left).eval();
        }
    }
};

} // namespace

pilot_fitter::pilot_fitter(const ofdm_frame& frame)
    : d_max_step(2 * M_PI * max_carrier_offset * frame.symbol_length() /
                 frame.settings().fft_size)
{
    const auto frequencies = frame.frequencies();
    MatrixXcd response(int(std::ceil(frame.settings().prefix / tap_spacing)) + 3,
                       int(frequencies.size()));
    for (int tap = 0; tap < response.rows(); ++tap)
        for (int i = 0; i < response.cols(); ++i)
            response(tap, i) = std::polar(1.0,
                                          -2 * M_PI * frequencies[i] * (tap - 1) *
                                              tap_spacing / frame.settings().fft_size);
    d_response = to_split(response);
    d_conjugate_response = to_split(response.adjoint());
}

pilot_fit pilot_fitter::fit(const MatrixXcd& seen,
                            const std::vector<pilot>& pilots,
                            int symbols,
                            int spacing) const
{
    const matched_filters matched(seen, pilots, symbols, d_conjugate_response);
    const double coarse = matched.search(std::min(M_PI, d_max_step * spacing));
    const split_complex combined = matched.combined(coarse);
    const delay_filter filter(to_eigen(combined), pilots, d_conjugate_response);
    signal_space space(combined, filter);

    // The peak of one tap is pulled aside by the others, so climb again on them all.
    const double step = matched.refine(coarse, space.beams, filter.wiener);
    if (std::pow((step - coarse) * symbols, 2) / 12 * space.energy.sum() >
        filter.dimensions)
        space = signal_space(matched.combined(step), filter);

    const VectorXd strength = space.energy.cwiseSqrt();
    const MatrixXcd taps =
        strength.cwiseInverse().asDiagonal() * (space.beams.adjoint() * space.taps);
    return { space.beams * strength.asDiagonal(),
             product(to_split(taps), d_response),
             step,
             (symbols - 1) / 2.0 };
}

VectorXcd denoise(const VectorXcd& seen, const VectorXd& variance)
{
    const Eigen::ArrayXd power = seen.cwiseAbs2();
    std::vector<double> spreads{ 0, variance.minCoeff() };
    while (spreads.back() < power.maxCoeff() && spreads.size() < 32)
        spreads.push_back(4 * spreads.back());
    const auto kinds = Eigen::Index(spreads.size());

    Eigen::ArrayXXd likelihood(seen.size(), kinds);
    Eigen::ArrayXXd kept(seen.size(), kinds);
    for (Eigen::Index kind = 0; kind < kinds; ++kind) {
        const Eigen::ArrayXd total = variance.array() + spreads[kind];
        likelihood.col(kind) =
            (-power / total).max(-200).exp() * variance.array() / total;
        kept.col(kind) = spreads[kind] / total;
    }
    Eigen::ArrayXXd posterior = Eigen::ArrayXXd::Ones(seen.size(), kinds);
    for (int round = 0; round < 12; ++round) {
        const Eigen::RowVectorXd weights = posterior.colwise().sum();
        posterior = likelihood.rowwise() * weights.array();
        posterior.colwise() /= posterior.rowwise().sum().eval();
    }
    return seen.array() * (posterior * kept).rowwise().sum();
}

MatrixXcd demodulate_pilots(ofdm_modem& modem,
                            const ofdm_frame& frame,
                            const sample* window,
                            const std::vector<int>& positions,
                            std::uint64_t slot)
{
    const int chains = frame.chains();
    const int subcarriers = frame.settings().subcarriers;
    MatrixXcd grid(chains, subcarriers * positions.size());
    Eigen::ArrayXcf known(subcarriers);
    Eigen::ArrayXcf seen(subcarriers);
    for (int symbol = 0; symbol < int(positions.size()); ++symbol) {
        pilot_values(slot, positions[symbol], subcarriers, known.data());
        const sample* first =
            window + std::size_t(positions[symbol]) * frame.symbol_length() * chains;
        for (int chain = 0; chain < chains; ++chain) {
            modem.demodulate(first + chain, chains, seen.data());
            seen *= known.conjugate();
            grid.row(chain).segment(symbol * subcarriers, subcarriers) =
                seen.cast<std::complex<double>>();
        }
    }
    return grid;
}

MatrixXcd pick(const MatrixXcd& grid, const std::vector<pilot>& pilots, int subcarriers)
{
    MatrixXcd picked(grid.rows(), int(pilots.size()));
    for (int i = 0; i < picked.cols(); ++i)
        picked.col(i) = grid.col(pilots[i].symbol * subcarriers + pilots[i].subcarrier);
    return picked;
}

} // namespace gr::aradc::phy
