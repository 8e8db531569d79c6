// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/base_station/resource_grid.h"

#include "model/distortion.h"
#include "model/moments.h"

namespace gr::aradc::phy {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXd;

// Carrier offsets and filters leave about this much of the signal that no model explains.
constexpr double error_floor = 1e-5;
// The share of a chain's noise that is taken to be its own.
constexpr double own_noise = 0.02;

} // namespace

MatrixXcd combiner_matrix(const real_matrix& phases,
                          wiring_kind wiring,
                          const model::shifter_states& states,
                          const real_matrix& amplitudes)
{
    matrix<sample> phasors(phases.rows(), phases.cols());
    model::phasors(phases.values(), states, amplitudes, phasors.data());
    MatrixXcd combiner = MatrixXcd::Zero(phases.rows(), phases.cols());
    for (int antenna = 0; antenna < phases.rows(); ++antenna)
        for (int chain = 0; chain < phases.cols(); ++chain)
            if (is_wired(wiring, antenna, chain, phases.rows(), phases.cols()))
                combiner(antenna, chain) = phasors(antenna, chain);
    return combiner;
}

chain_set::chain_set(const MatrixXcd& all,
                     const std::vector<int>& bits,
                     const allocation& given)
{
    for (int chain = 0; chain < all.cols(); ++chain)
        if (bits[chain] > 0 && all.col(chain).squaredNorm() > 0)
            numbers.push_back(chain);
    gains.resize(size());
    errors.resize(size());
    combiner.resize(all.rows(), size());
    for (int i = 0; i < size(); ++i) {
        gains(i) =
            model::quantizer_gain(given.quantizer, given.distortion, bits[numbers[i]]);
        errors(i) =
            1 + error_floor -
            gains(i) / (1 + model::converter_noise(given.adc_enob, bits[numbers[i]]));
        combiner.col(i) = gains(i) * all.col(numbers[i]);
    }
    thermal = adjoint_product(combiner, combiner);
}

VectorXd chain_set::distortion(const VectorXd& power) const
{
    return errors.cwiseProduct(power);
}

MatrixXcd chain_set::noise(double noise_power, const VectorXd& power) const
{
    MatrixXcd covariance = noise_power * thermal;
    covariance.diagonal() *= 1 + own_noise;
    covariance.diagonal() += distortion(power);
    return covariance;
}

VectorXd resource_grid::power(const frame_segment& segment, const chain_set& which) const
{
    const int width = frame.chains();
    model::moments sums(width);
    sums.add(samples + std::size_t(segment.start) * width, segment.length);
    return VectorXd::Map(sums.energy.data(), width)(which.numbers) / segment.length;
}

VectorXd resource_grid::body_power() const
{
    const int start = pilot_symbols[pilot_symbols.size() / 2] * frame.symbol_length();
    const int length = std::min(frame.slot_length() - start, 1024);
    return power({ segment_kind::data, start, length, -1 }, chains);
}

void resource_grid::demodulate(ofdm_modem& modem,
                               int symbol,
                               const chain_set& which,
                               split_floats& out,
                               int row) const
{
    const sample* first =
        samples + (std::size_t(symbol) * frame.symbol_length() + window) * frame.chains();
    // A slot outgrows the inner caches, so the next symbol is fetched meanwhile.
    constexpr int line = 64 / sizeof(sample);
    const int size = frame.settings().fft_size * frame.chains();
    const bool is_last = symbol + 2 >= frame.settings().slot_symbols;
    const sample* next = is_last ? first : first + frame.symbol_length() * frame.chains();
    int fetched = 0;
    int due = 0;
    for (const int chain : which.numbers) {
        for (due += size / which.size(); fetched < due; fetched += line)
            __builtin_prefetch(next + fetched, 0, 2);
        modem.demodulate(first + chain, frame.chains(), out.re[row], out.im[row]);
        ++row;
    }
}

} // namespace gr::aradc::phy
