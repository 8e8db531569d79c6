// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/prediction.h"

#include "model/frequency_grid.h"
#include "model/hardware.h"
#include "model/mmse.h"
#include "model/phases.h"
#include "model/rate_model.h"

#include <Eigen/LU>

namespace gr::aradc {

namespace {

using Eigen::MatrixXcd;
using row_major = Eigen::Matrix<std::complex<double>, -1, -1, Eigen::RowMajor>;

MatrixXcd to_eigen(const complex_matrix& values)
{
    return Eigen::Map<const row_major>(values.data(), values.rows(), values.cols());
}

complex_matrix from_eigen(const MatrixXcd& values)
{
    complex_matrix result(int(values.rows()), int(values.cols()));
    Eigen::Map<row_major>(result.data(), result.rows(), result.cols()) = values;
    return result;
}

MatrixXcd to_eigen(const kernels::split_complex<double>& values)
{
    return MatrixXcd::NullaryExpr(
        values.rows(), values.cols(), [&](Eigen::Index row, Eigen::Index col) {
            return values(int(row), int(col));
        });
}

//! rate_model at one allocation, in double precision.
class receiver
{
public:
    receiver(const allocation& given, const channel_samples& channel)
        : d_given(given),
          d_noise(std::pow(10.0, channel.noise_power_dbm / 10)),
          d_magnitudes(given.antennas(), given.chains()),
          d_phases(given.antennas(), given.chains()),
          d_model(d_arrivals, given.chains(), model::converter_model(given), true, 0)
    {
        d_arrivals.set_interference(channel);
        for (int m = 0; m < given.antennas(); ++m) {
            for (int s = 0; s < given.chains(); ++s) {
                d_magnitudes[m][s] =
                    given.bits[s] > 0 &&
                    is_wired(given.wiring, m, s, given.antennas(), given.chains());
                d_phases[m][s] = model::reduced(given.phases(m, s));
                if (!given.amplitudes.empty())
                    d_magnitudes[m][s] *= given.amplitudes(m, s);
                if (!given.shifter_states.empty()) {
                    const auto response =
                        model::shifter_response(given.shifter_states, given.phases(m, s));
                    d_magnitudes[m][s] *= std::abs(response);
                    d_phases[m][s] = std::arg(response);
                }
            }
        }
        for (const int bits : given.bits) {
            d_bits.push_back(std::max(bits, 1));
            d_adc_gains.push_back(
                model::quantizer_gain(given.quantizer, given.distortion, bits));
        }
        d_model.set_whole_depths(d_bits);
        for (const int k : given.users)
            d_amplitudes.push_back(std::sqrt(given.power_fraction[k] *
                                             std::pow(10.0, given.max_power_dbm[k] / 10) /
                                             d_noise));
    }

    //! The users' rates on these samples, in nats. The rest is then of the first sample.
    std::vector<double> receive(const std::vector<const complex_matrix*>& samples,
                                int soundings)
    {
        d_arrivals.soundings = soundings;
        d_arrivals.samples.resize(samples.size());
        for (std::size_t j = 0; j < samples.size(); ++j) {
            d_arrivals.samples[j].resize(d_given.antennas(), users());
            for (int m = 0; m < d_given.antennas(); ++m)
                for (int i = 0; i < users(); ++i)
                    d_arrivals.samples[j].set(m, i, (*samples[j])(m, d_given.users[i]));
        }
        d_model.move_to(d_magnitudes, d_phases, d_amplitudes, d_bits);
        for (const double ridge : model::ridges)
            if (d_model.update_filters(ridge))
                break;
        std::vector<double> rates(users());
        for (int i = 0; i < users(); ++i)
            rates[i] = std::max(d_model.rate(i), 0.0);
        return rates;
    }

    //! U at unit gain, for the ADCs' outputs in the stream's units.
    complex_matrix weights() const
    {
        complex_matrix result(d_given.chains(), users());
        for (int i = 0; i < users(); ++i) {
            const double gain = d_model.mmse_gain(i);
            for (int s = 0; s < d_given.chains() && gain > 1e-30; ++s)
                if (d_adc_gains[s] > 0)
                    result(s, i) = d_model.filters(0)(s, i) /
                                   (gain * d_adc_gains[s] * std::sqrt(d_noise));
        }
        return result;
    }

    //! The users' gains at the ADCs' outputs, and the covariance there, in milliwatts.
    std::pair<MatrixXcd, MatrixXcd> after_adcs() const
    {
        const Eigen::VectorXd scales =
            std::sqrt(d_noise) *
            Eigen::Map<const Eigen::VectorXd>(d_adc_gains.data(), d_given.chains());
        kernels::split_complex<double> upper;
        d_model.covariance(0, upper);
        const MatrixXcd whole = to_eigen(upper).selfadjointView<Eigen::Upper>();
        return { scales.asDiagonal() * to_eigen(d_model.gains(0)).adjoint(),
                 scales.asDiagonal() * whole * scales.asDiagonal() };
    }

private:
    int users() const { return int(d_amplitudes.size()); }

    const allocation& d_given;
    double d_noise;
    kernels::plane<double> d_magnitudes;
    kernels::plane<double> d_phases;
    std::vector<double> d_bits;
    std::vector<double> d_adc_gains;
    std::vector<double> d_amplitudes;
    model::arrivals<double> d_arrivals;
    model::rate_model<double> d_model;
};

} // namespace

int model::predicted_samples(const channel_samples& channel, double deadline_ms)
{
    const int soundings = int(channel.soundings.size());
    const std::vector<complex_matrix>& newest = channel.soundings.front();
    const int most =
        soundings > 1 && deadline_ms > 0
            ? least_frequencies
            : most_frequencies(int(newest.front().values().size()), deadline_ms);
    return std::min(soundings * int(newest.size()), std::max(most, soundings));
}

void model::predict(allocation& target,
                    const channel_samples& channel,
                    bool whiten,
                    double deadline_ms)
{
    receiver predicted(target, channel);
    const int count = predicted_samples(channel, deadline_ms);
    const std::vector<const complex_matrix*> samples = thinned(channel, count, count);
    std::vector<double> rates = predicted.receive(samples, int(channel.soundings.size()));
    const bool is_flat = samples.size() == 1 && channel.narrowband.empty();
    if (!is_flat)
        predicted.receive({ channel.narrowband.empty()
                                ? &channel.soundings.front().front()
                                : &channel.narrowband },
                          1);

    if (target.digital_combiner_applied && !target.digital_combiner.empty()) {
        const MatrixXcd applied = to_eigen(target.digital_combiner);
        const auto [gains, covariance] = predicted.after_adcs();
        const mmse_filter filter =
            mmse(applied.adjoint() * gains,
                 applied.adjoint() * MatrixXcd(covariance * applied));
        target.weights = from_eigen(filter.weights);
        // F need not be invertible, and may then lose some of the rate.
        for (std::size_t i = 0; i < rates.size() && is_flat; ++i)
            rates[i] = std::log1p(filter.sinr(Eigen::Index(i)));
    } else {
        target.weights = predicted.weights();
        if (whiten)
            target.digital_combiner = from_eigen(whitener(predicted.after_adcs().second));
    }
    set_rates(target, rates);
}

void model::set_rates(allocation& target, const std::vector<double>& rates)
{
    target.sinr_db.clear();
    target.sum_rate = 0;
    for (const double rate : rates) {
        target.sinr_db.push_back(
            std::max(10 * std::log10(std::expm1(rate)), least_sinr_db));
        target.sum_rate += rate / std::log(2.0);
    }
}

void model::check_fit(const allocation& given, const channel_samples& channel)
{
    const complex_matrix& sample = channel.soundings.front().front();
    if (sample.rows() != given.antennas() || sample.cols() != given.candidates())
        throw std::invalid_argument("the channel is " + std::to_string(sample.rows()) +
                                    " x " + std::to_string(sample.cols()) +
                                    ", but the allocation is for " +
                                    std::to_string(given.antennas()) + " antennas and " +
                                    std::to_string(given.candidates()) + " candidates");
}

allocation evaluate(const allocation& given, const channel_samples& channel)
{
    given.validate();
    model::check_channel(channel);
    model::check_fit(given, channel);
    if (given.max_power_dbm.empty() && !given.users.empty())
        throw std::invalid_argument("the allocation needs max_power_dbm to be evaluated");

    allocation result = given;
    model::predict(result, channel, !given.digital_combiner.empty());
    if (given.sum_rate > 0)
        result.bits_per_joule *= result.sum_rate / given.sum_rate;
    return result;
}

allocation
evaluate(const allocation& given, const complex_matrix& channel, double noise_power_dbm)
{
    return evaluate(given, model::one_sample(channel, noise_power_dbm));
}

complex_matrix beamformer_weights(const allocation& given)
{
    if (given.digital_combiner.empty() || given.digital_combiner_applied)
        return given.weights;
    const Eigen::PartialPivLU<MatrixXcd> factor(to_eigen(given.digital_combiner));
    const MatrixXcd weights = factor.solve(to_eigen(given.weights));
    if (!weights.allFinite())
        throw std::invalid_argument("digital_combiner must not be singular");
    return from_eigen(weights);
}

} // namespace gr::aradc
