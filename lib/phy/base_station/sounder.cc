// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/sounder.h"

#include "kernels/correlate.h"
#include "model/distortion.h"

#include <Eigen/Cholesky>

#include <numeric>

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;
using Eigen::VectorXd;

// Carrier offsets and filters leave about this much of the signal that no model explains.
constexpr double error_floor = 1e-5;
// The growth of an old estimate's variance at each sounding, for changes too slow to see.
constexpr double ageing = 1.1;

} // namespace

MatrixXcd combiner_matrix(const real_matrix& phases, wiring_kind wiring)
{
    MatrixXcd combiner(phases.rows(), phases.cols());
    for (int antenna = 0; antenna < phases.rows(); ++antenna)
        for (int chain = 0; chain < phases.cols(); ++chain)
            combiner(antenna, chain) = std::polar(
                is_wired(wiring, antenna, chain, phases.rows(), phases.cols()) ? 1.0
                                                                               : 0.0,
                phases(antenna, chain));
    return combiner;
}

VectorXd segment_power(const sample* slot, int chains, const frame_segment& segment)
{
    VectorXd sum = VectorXd::Zero(chains);
    kernels::accumulate_power(
        slot + std::size_t(segment.start) * chains, chains, segment.length, sum.data());
    return sum / segment.length;
}

VectorXd quantizer_gains(const allocation& given, const std::vector<int>& bits)
{
    VectorXd gains(bits.size());
    for (int chain = 0; chain < gains.size(); ++chain)
        gains(chain) =
            model::quantizer_gain(given.quantizer, given.distortion, bits[chain]);
    return gains;
}

sounder::sounder(const ofdm_frame& frame)
    : d_frame(frame),
      d_modem(frame),
      d_grid(frame.settings().sounding_symbols,
             frame.settings().subcarriers,
             frame.candidates()),
      d_fitter(frame),
      d_to_antennas(frame.antennas(), frame.antennas())
{
    const int antennas = frame.antennas();
    MatrixXcd all(antennas, frame.beam_sets() * frame.chains());
    for (int set = 0; set < frame.beam_sets(); ++set)
        all.middleCols(set * frame.chains(), frame.chains()) =
            combiner_matrix(frame.sounding_phases(set), frame.settings().wiring);
    d_noise_gain = all.colwise().squaredNorm();

    for (int antenna = 0; antenna < antennas; ++antenna)
        for (int beam = 0; beam < antennas; ++beam)
            d_to_antennas(antenna, beam) =
                std::polar(1 / std::sqrt(antennas),
                           2 * M_PI * (antenna * beam % antennas) / antennas);

    // Coarse phase shifters can leave a direction unseen.
    MatrixXcd coverage = all * all.adjoint();
    coverage.diagonal() *= 1.001;
    d_to_beams = d_to_antennas.adjoint() * coverage.llt().solve(all);
}

complex_matrix sounder::sound(const received_slot& slot)
{
    const int chains = d_frame.chains();
    const int symbols = d_grid.symbols();
    const VectorXd gains =
        quantizer_gains(slot.given, d_frame.sounding_bits(slot.given.bits));

    // The beam sets stack into one tall array, each row scaled to unit noise.
    MatrixXcd stacked(d_noise_gain.size(), d_frame.settings().subcarriers * symbols);
    VectorXd row_rms(d_noise_gain.size());
    std::vector<int> positions(symbols);
    for (const frame_segment& segment : d_frame.segments(slot.number)) {
        if (segment.kind != segment_kind::sounding)
            continue;
        const int first = segment.beam_set * chains;
        const VectorXd rms =
            (slot.noise_power * d_noise_gain.segment(first, chains).array() *
                 gains.array().square() +
             (1 + error_floor - gains.array()) *
                 segment_power(slot.samples, chains, segment).array())
                .max(1e-60)
                .sqrt();
        std::iota(positions.begin(),
                  positions.end(),
                  ofdm_frame::head_symbols + segment.beam_set * symbols);
        stacked.middleRows(first, chains) =
            rms.cwiseInverse().asDiagonal() *
            demodulate_pilots(d_modem, d_frame, slot.window, positions, slot.number);
        row_rms.segment(first, chains) = rms.cwiseQuotient(gains);
    }

    if (d_mean.size() == 0) {
        d_mean.setZero(d_frame.antennas(), d_frame.candidates());
        d_variance.setZero(d_frame.antennas(), d_frame.candidates());
    }
    const VectorXd beam_variance = d_to_beams.cwiseAbs2() * row_rms.cwiseAbs2();
    complex_matrix channel(d_frame.antennas(), d_frame.candidates());
    for (int user = 0; user < d_frame.candidates(); ++user) {
        const auto& pilots = d_grid.of(user);
        const pilot_fit fit = d_fitter.fit(
            pick(stacked, pilots, d_frame.settings().subcarriers), pilots, symbols, 1);
        const double sent =
            d_grid.amplitude(user) * std::pow(10, slot.given.max_power_dbm[user] / 20);
        const double scale =
            fit.spectral.row(0).norm() / std::sqrt(fit.spectral.cols()) / sent;
        VectorXcd rows = scale * fit.spatial.col(0).cwiseProduct(row_rms);
        for (int set = 0; set < d_frame.beam_sets(); ++set)
            rows.segment(set * chains, chains) *=
                std::polar(1.0, -fit.step * set * symbols);

        average(
            user, d_to_beams * rows, (scale * scale * beam_variance).cwiseMax(1e-100));
        const VectorXcd signature =
            d_to_antennas * denoise(d_mean.col(user), d_variance.col(user));
        for (int antenna = 0; antenna < d_frame.antennas(); ++antenna)
            channel(antenna, user) = signature(antenna);
    }
    return channel;
}

// A Kalman filter whose process noise is whatever the difference shows beyond the two
// noises.
void sounder::average(int user, const VectorXcd& beams, const VectorXd& variance)
{
    auto mean = d_mean.col(user).array();
    auto doubt = d_variance.col(user).array();
    if (!(doubt.maxCoeff() > 0) || !mean.allFinite()) {
        mean = beams;
        doubt = variance;
        return;
    }
    doubt *= ageing;
    const Eigen::ArrayXd both = doubt + variance.array();
    mean *= std::polar(1.0, std::arg((mean.conjugate() * beams.array() / both).sum()));

    const auto count = double(beams.size());
    const Eigen::ArrayXd change = (beams.array() - mean).abs2();
    const double excess = (change / both).sum() - count - 2 * std::sqrt(count);
    if (excess > 0)
        doubt += change * excess / count;

    const Eigen::ArrayXd trust = doubt / (doubt + variance.array());
    mean += trust * (beams.array() - mean);
    doubt = trust * variance.array();
}

} // namespace gr::aradc::phy
