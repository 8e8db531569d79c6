// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/ranging_detector.h"

#include "kernels/stream_product.h"
#include "model/frequency_shifter.h"

#include <volk/volk.h>

#include <numeric>

namespace gr::aradc::phy {

namespace {

constexpr std::size_t most_ranging_chains = 32;
constexpr int covariance_samples = 1024;
constexpr int ranging_peaks = 3;

// Of the second half's correlation, whose mean is 1 in noise. Some hundreds of delays and
// offsets are tried, so a false alarm has a chance of about 1e-8.
constexpr double threshold = 25;

//! The sum of a conj(b).
std::complex<double> dot(const sample* a, const sample* b, int count)
{
    sample sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a, b, count);
    return sum;
}

Eigen::ArrayXcf shifted(Eigen::ArrayXcf burst, double cycles_per_sample)
{
    model::frequency_shifter(cycles_per_sample).shift(burst.data(), int(burst.size()));
    return burst;
}

} // namespace

ranging_detector::ranging_detector(const ofdm_frame& frame)
    : d_frame(frame),
      d_half(ranging_half_length(frame)),
      d_modem(frame),
      d_correlator(d_half)
{
    const std::vector<sample> chirp = ranging_burst(frame, d_modem, 0, 0, 1);
    d_chirp_spectrum = d_correlator.spectrum_of(
        Eigen::VectorXcf::Map(chirp.data(), d_half) / std::abs(chirp[0]));
}

ranging_detector::outcome ranging_detector::find(const sample* samples,
                                                 const std::vector<int>& chains,
                                                 std::uint64_t slot,
                                                 const ranging_request& request)
{
    if (chains.empty())
        return {};
    const Eigen::MatrixXcf rows = whiten(samples, chains);
    const std::vector<sample> values =
        ranging_burst(d_frame, d_modem, request.user, slot, 1);
    const Eigen::ArrayXcf burst = Eigen::ArrayXcf::Map(values.data(), 2 * d_half);

    std::vector<int> all(rows.rows());
    std::iota(all.begin(), all.end(), 0);
    Eigen::ArrayXd match = d_correlator.scan(
        { rows.data(), rows.rows(), rows.cols() - d_half + 1 }, all, d_chirp_spectrum);

    outcome result;
    for (int attempt = 0; attempt < ranging_peaks && !result.found; ++attempt) {
        int peak = 0;
        const double strength = match.maxCoeff(&peak) / double(rows.rows());
        // In noise it is 1, with a standard deviation of 1 / sqrt(rows).
        if (!(strength > 1 + 4 / std::sqrt(double(rows.rows()))))
            break;
        const Eigen::VectorXcf signature =
            rows.middleCols(peak, d_half) * burst.head(d_half).matrix().conjugate();
        result.found =
            resolve(rows.transpose() * signature.normalized().conjugate(), peak, burst);
        result.out_of_range =
            !result.found && (result.out_of_range || strength > 2 * threshold);
        const int from = std::max(0, peak - 2);
        match.segment(from, std::min(5, int(match.size()) - from)).setZero();
    }
    if (result.found)
        result.found->delay -= request.start;
    return result;
}

//! Rows x samples. Whitening takes out the users whose data fills the slot.
Eigen::MatrixXcf ranging_detector::whiten(const sample* samples,
                                          std::vector<int> chains) const
{
    const int all = d_frame.chains(), length = d_frame.slot_length();
    const int used = int(std::min(chains.size(), most_ranging_chains));
    const int step = std::max(1, length / covariance_samples) | 1;
    chains.resize(used);
    const Eigen::MatrixXcd whitener =
        chain_whitener(samples, chains, length / step, std::ptrdiff_t(step) * all, 1e-5)
            .adjoint();

    std::vector<sample> adjoint(std::size_t(all) * used);
    for (int row = 0; row < used; ++row)
        for (int col = 0; col < used; ++col)
            adjoint[chains[row] * used + col] = sample(whitener(row, col));
    kernels::stream_product product(all, used);
    product.set_adjoint(adjoint.data(), all);
    Eigen::MatrixXcf rows(used, length);
    product.apply(samples, rows.data(), length);
    return rows;
}

//! Tries each carrier offset, with the delay that would put the chirp's peak at \p peak.
std::optional<ranging_result> ranging_detector::resolve(
    const Eigen::ArrayXcf& beam, int peak, const Eigen::ArrayXcf& burst) const
{
    const double spacing = 1.0 / d_frame.settings().fft_size;
    const double step = 1.0 / (3 * d_half);
    const int reach = int(std::ceil(max_carrier_offset * spacing / step));
    const double known = burst.tail(d_half).abs2().sum();

    double best = threshold, frequency = 0;
    std::optional<int> start;
    for (int i = -reach; i <= reach; ++i) {
        const Eigen::ArrayXcf expected = shifted(burst.tail(d_half), i * step);
        const int centre =
            peak + int(std::lround(i * step / ranging_sweep_rate(d_frame)));
        for (int lag = std::max(0, centre - 1);
             lag <= centre + 1 && lag + 2 * d_half <= beam.size();
             ++lag) {
            const sample* seen = &beam(lag + d_half);
            const double match = std::norm(dot(seen, expected.data(), d_half)) * d_half /
                                 (known * dot(seen, seen, d_half).real());
            if (match > best) {
                best = match;
                frequency = i * step;
                start = lag;
            }
        }
    }
    if (!start)
        return std::nullopt;

    // What is left of the offset shows in the phase from one half to the other.
    const Eigen::ArrayXcf expected = shifted(burst, frequency);
    const auto turn = dot(&beam(*start + d_half), &expected(d_half), d_half) *
                      std::conj(dot(&beam(*start), expected.data(), d_half));
    return ranging_result{ *start,
                           (frequency + std::arg(turn) / (2 * M_PI * d_half)) / spacing };
}

} // namespace gr::aradc::phy
