// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/pilot_fit.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include <algorithm>

namespace gr::aradc::air {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;
using Eigen::VectorXd;

constexpr double tap_spacing = 2.0 / 3; // samples; fine enough for delays between taps
constexpr double max_carrier_offset = 0.04; // subcarrier spacings
constexpr double profile_floor = 2e-3;      // of the strongest tap, for those it hides

//! Entry l sums conj(column j) . (column j + l), from the lower triangle of the columns'
//! Gram matrix.
VectorXcd autocorrelation(const Eigen::Ref<const MatrixXcd>& columns)
{
    VectorXcd lags = VectorXcd::Zero(columns.cols());
    for (Eigen::Index first = 0; first < columns.cols(); ++first)
        for (Eigen::Index second = first; second < columns.cols(); ++second)
            lags(second - first) += columns.col(first).dot(columns.col(second));
    return lags;
}

//! Newton's method on the energy Re sum_l lags(l) exp(-j step l), within its main lobe.
double climb(const VectorXcd& lags, double step)
{
    const double longest = 1.0 / double(lags.size());
    for (int round = 0; round < 4; ++round) {
        double slope = 0;
        double bend = 0;
        for (int lag = 1; lag < lags.size(); ++lag) {
            const auto term = lags(lag) * std::polar(1.0, -step * lag);
            slope += lag * term.imag();
            bend += lag * lag * term.real();
        }
        if (!(bend > 0))
            break;
        step += std::clamp(slope / bend, -longest, longest);
    }
    return step;
}

//! The step at the peak of the energy over delay and carrier offset.
double search_step(const MatrixXcd& matched, Eigen::Index rows, double max_step)
{
    const Eigen::Index symbols = matched.cols();
    const Eigen::Index taps = matched.rows() / rows;
    MatrixXcd lags(symbols, taps);
    for (Eigen::Index tap = 0; tap < taps; ++tap)
        lags.col(tap) = autocorrelation(matched.middleRows(tap * rows, rows));
    lags.row(0) /= 2;

    const double stride = M_PI / 2 / double(symbols);
    const int reach = int(max_step / stride);
    MatrixXcd turns(2 * reach + 1, symbols);
    for (int i = -reach; i <= reach; ++i) {
        const auto turn = std::polar(1.0, -i * stride);
        turns(i + reach, 0) = 1;
        for (Eigen::Index lag = 1; lag < symbols; ++lag)
            turns(i + reach, lag) = turns(i + reach, lag - 1) * turn;
    }
    Eigen::Index best = 0;
    Eigen::Index tap = 0;
    const MatrixXcd energy = turns * lags;
    energy.real().maxCoeff(&best, &tap);
    return climb(lags.col(tap), double(best - reach) * stride);
}

//! rows x taps: the symbols' matched filters, summed with the rotation undone.
MatrixXcd combine(const MatrixXcd& matched, Eigen::Index rows, const pilot_fit& fit)
{
    VectorXcd back(matched.cols());
    for (int symbol = 0; symbol < back.size(); ++symbol)
        back(symbol) = std::conj(fit.rotation(symbol));
    const VectorXcd sum = matched * back;
    return sum.reshaped(rows, matched.rows() / rows);
}

/*!
 * B, such that combined B^H has at most unit noise and combined B^H B is the Wiener
 * estimate of the taps. The prior is the delay profile that stands out of the noise.
 */
struct delay_basis {
    MatrixXcd matrix;
    double dimensions; //!< how many it really keeps

    delay_basis(const MatrixXcd& combined, const MatrixXcd& response)
    {
        const auto rows = double(combined.rows());
        const auto pilots = double(response.cols());
        const Eigen::Index taps = response.rows();
        Eigen::ArrayXd energy = combined.colwise().squaredNorm() / pilots;
        const double least = std::max(1.0, energy.maxCoeff() - rows);
        Eigen::Index strongest = 0;
        energy.maxCoeff(&strongest);
        energy = (energy - rows - 3 * std::sqrt(rows)).max(profile_floor * least);
        energy(strongest) = least;
        const VectorXd rms = (energy / pilots).sqrt();

        // Evenly spaced taps make the Gram matrix Toeplitz.
        const VectorXcd overlap = response * response.row(0).adjoint();
        MatrixXcd gram = MatrixXcd::Identity(taps, taps);
        for (Eigen::Index col = 0; col < taps; ++col)
            for (Eigen::Index row = col; row < taps; ++row)
                gram(row, col) += rms(row) * rms(col) * overlap(row - col);
        matrix = MatrixXcd::Identity(taps, taps);
        gram.llt().matrixL().solveInPlace(matrix);
        dimensions = std::max(1.0, double(taps) - matrix.squaredNorm());
        matrix *= rms.asDiagonal();
    }
};

//! The right singular vectors that rise above those of noise, strongest first; at least
//! one.
MatrixXcd signal_space(const MatrixXcd& seen, double dimensions)
{
    const bool wide = seen.rows() < seen.cols();
    const MatrixXcd tall = wide ? seen.adjoint() : seen;
    const Eigen::SelfAdjointEigenSolver<MatrixXcd> solver(tall.adjoint() * tall);
    const double edge =
        std::pow(std::sqrt(double(seen.rows())) + std::sqrt(dimensions) + 0.5, 2);
    const auto rank =
        std::max<Eigen::Index>(1, (solver.eigenvalues().array() > edge).count());
    MatrixXcd vectors = solver.eigenvectors().rightCols(rank).rowwise().reverse();
    if (wide)
        vectors = tall * vectors;
    for (auto vector : vectors.colwise())
        vector.normalize();
    return vectors;
}

} // namespace

pilot_fitter::pilot_fitter(const ofdm_frame& frame)
    : d_max_step(2 * M_PI * max_carrier_offset * frame.symbol_length() /
                 frame.settings().fft_size)
{
    const auto frequencies = frame.frequencies();
    d_response.resize(int(std::ceil(frame.settings().prefix / tap_spacing)) + 3,
                      int(frequencies.size()));
    for (int tap = 0; tap < d_response.rows(); ++tap)
        for (int i = 0; i < d_response.cols(); ++i)
            d_response(tap, i) = std::polar(1.0,
                                            -2 * M_PI * frequencies[i] * (tap - 1) *
                                                tap_spacing / frame.settings().fft_size);
}

pilot_fit pilot_fitter::fit(const MatrixXcd& seen,
                            const std::vector<pilot>& pilots,
                            int symbols,
                            int spacing) const
{
    const Eigen::Index rows = seen.rows();
    const Eigen::Index taps = d_response.rows();
    const int count = int(pilots.size());
    MatrixXcd response(taps, count);
    for (int i = 0; i < count; ++i)
        response.col(i) = d_response.col(pilots[i].subcarrier);

    // Column j holds the rows x taps matched filter of symbol j.
    MatrixXcd matched = MatrixXcd::Zero(rows * taps, symbols);
    const auto matched_in = [&](int symbol) {
        return Eigen::Map<MatrixXcd>(matched.col(symbol).data(), rows, taps);
    };
    for (int first = 0, end = 0; first < count; first = end) {
        while (end < count && pilots[end].symbol == pilots[first].symbol)
            ++end;
        matched_in(pilots[first].symbol).noalias() =
            seen.middleCols(first, end - first) *
            response.middleCols(first, end - first).adjoint();
    }

    pilot_fit fit;
    fit.middle = (symbols - 1) / 2.0;
    fit.step = search_step(matched, rows, std::min(M_PI, d_max_step * spacing));
    MatrixXcd combined = combine(matched, rows, fit);
    const delay_basis basis(combined, response);
    MatrixXcd reduced = combined * basis.matrix.adjoint();
    MatrixXcd space = signal_space(reduced, basis.dimensions);

    // The peak of one tap is pulled aside by the others, so climb again on them all.
    const MatrixXcd beams = (reduced * space).adjoint();
    MatrixXcd focused(beams.rows() * taps, symbols);
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const MatrixXcd own =
            beams.rowwise().norm().cwiseMax(1e-30).cwiseInverse().asDiagonal() *
            (beams * matched_in(symbol)) * basis.matrix.adjoint();
        focused.col(symbol) = own.reshaped();
    }
    const double coarse = fit.step;
    fit.step = climb(autocorrelation(focused), coarse);
    if (std::pow((fit.step - coarse) * symbols, 2) / 12 * reduced.squaredNorm() >
        basis.dimensions) {
        reduced = combine(matched, rows, fit) * basis.matrix.adjoint();
        space = signal_space(reduced, basis.dimensions);
    }

    fit.spatial = reduced * space;
    fit.spectral = space.adjoint() * basis.matrix * d_response;
    return fit;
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

Eigen::MatrixXcf demodulate(ofdm_modem& modem,
                            const ofdm_frame& frame,
                            const sample* window,
                            const std::vector<int>& positions)
{
    const int chains = frame.chains();
    const int symbols = int(positions.size());
    Eigen::MatrixXcf grid(chains, frame.settings().subcarriers * symbols);
    for (int symbol = 0; symbol < symbols; ++symbol)
        for (int chain = 0; chain < chains; ++chain)
            modem.demodulate(
                window + std::size_t(positions[symbol]) * frame.symbol_length() * chains +
                    chain,
                chains,
                &grid(chain, symbol),
                chains * symbols);
    return grid;
}

MatrixXcd demodulate_pilots(ofdm_modem& modem,
                            const ofdm_frame& frame,
                            const sample* window,
                            const std::vector<int>& positions,
                            std::uint64_t slot)
{
    MatrixXcd grid =
        demodulate(modem, frame, window, positions).cast<std::complex<double>>();
    const int symbols = int(positions.size());
    std::vector<sample> values(frame.settings().subcarriers);
    for (int symbol = 0; symbol < symbols; ++symbol) {
        pilot_values(slot, positions[symbol], int(values.size()), values.data());
        for (int i = 0; i < int(values.size()); ++i)
            grid.col(i * symbols + symbol) *= std::complex<double>(std::conj(values[i]));
    }
    return grid;
}

MatrixXcd pick(const MatrixXcd& grid, const std::vector<pilot>& pilots, int symbols)
{
    MatrixXcd picked(grid.rows(), int(pilots.size()));
    for (int i = 0; i < picked.cols(); ++i)
        picked.col(i) = grid.col(pilots[i].subcarrier * symbols + pilots[i].symbol);
    return picked;
}

} // namespace gr::aradc::air
