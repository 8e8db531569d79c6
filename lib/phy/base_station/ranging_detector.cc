// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/ranging_detector.h"

#include "kernels/stream_product.h"
#include "model/frequency_shifter.h"
#include "model/mmse.h"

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

int ranging_transform_size(int half) { return 1 << int(std::ceil(std::log2(4 * half))); }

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
      d_forward(ranging_transform_size(d_half)),
      d_inverse(ranging_transform_size(d_half))
{
    const int size = d_forward.inbuf_length();
    std::vector<sample> chirp = ranging_burst(frame, d_modem, 0, 0, 1);
    std::fill_n(d_forward.get_inbuf(), size, sample());
    std::copy_n(chirp.begin(), d_half, d_forward.get_inbuf());
    d_forward.execute();
    d_chirp_spectrum = Eigen::ArrayXcf::Map(d_forward.get_outbuf(), size).conjugate() /
                       (float(size) * std::abs(chirp[0]) * std::sqrt(float(d_half)));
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

    outcome result;
    Eigen::ArrayXf match = match_chirp(rows);
    for (int attempt = 0; attempt < ranging_peaks && !result.found; ++attempt) {
        int peak = 0;
        const float strength = match.maxCoeff(&peak) / float(rows.rows());
        // In noise it is 1, with a standard deviation of 1 / sqrt(rows).
        if (!(strength > 1 + 4 / std::sqrt(float(rows.rows()))))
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
                                          const std::vector<int>& chains) const
{
    const int all = d_frame.chains(), length = d_frame.slot_length();
    const int used = int(std::min(chains.size(), most_ranging_chains));
    const int step = std::max(1, length / covariance_samples) | 1;
    Eigen::MatrixXcd some(used, length / step);
    for (int col = 0; col < some.cols(); ++col)
        for (int row = 0; row < used; ++row)
            some(row, col) = samples[std::size_t(col) * step * all + chains[row]];
    Eigen::MatrixXcd covariance = some * some.adjoint() / double(some.cols());
    covariance.diagonal() *= 1 + 1e-5;
    const Eigen::MatrixXcd whitener = model::whitener(covariance);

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

//! At each sample where a chirp could start: the sum over the rows of their squared
//! correlation with it, each against its own power there.
Eigen::ArrayXf ranging_detector::match_chirp(const Eigen::MatrixXcf& rows)
{
    const int size = d_forward.inbuf_length();
    Eigen::Map<Eigen::ArrayXcf> block(d_forward.get_inbuf(), size);
    Eigen::ArrayXf match = Eigen::ArrayXf::Zero(rows.cols() - 2 * d_half + 1);
    std::vector<double> energy(size + 1);
    for (int first = 0; first < match.size(); first += size - d_half) {
        const int count = std::min(size - d_half, int(match.size()) - first);
        for (int row = 0; row < rows.rows(); ++row) {
            block.setZero();
            block.head(count + d_half) = rows.row(row).segment(first, count + d_half);
            for (int i = 0; i < count + d_half; ++i)
                energy[i + 1] = energy[i] + std::norm(block(i));
            d_forward.execute();
            volk_32fc_x2_multiply_32fc(d_inverse.get_inbuf(),
                                       d_forward.get_outbuf(),
                                       d_chirp_spectrum.data(),
                                       size);
            d_inverse.execute();
            // The floor keeps the transform's rounding from standing out of silence.
            const double floor = 1e-9 * energy[count + d_half] + 1e-30;
            for (int i = 0; i < count; ++i)
                match(first + i) += std::norm(d_inverse.get_outbuf()[i]) * float(d_half) /
                                    float(energy[i + d_half] - energy[i] + floor);
        }
    }
    return match;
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
