// SPDX-License-Identifier: GPL-3.0-or-later
// The derivatives of rate_model, which only the search needs.
#include "kernels/covariance_map.h"
#include "model/rate_model.h"
#include "model/split_arithmetic.h"

namespace gr::aradc::model {

using kernels::into;
using kernels::left_as;

// B = U diag(weight / mse) U^H, with the weights shared out among the samples
template <typename T>
void rate_model<T>::weigh_filters(sample_state& sample,
                                  const std::vector<double>& weights) const
{
    sample.errors.resize(users(), d_chains);
    for (int i = 0; i < users(); ++i) {
        const double weight =
            weights[i] / (double(d_samples.size()) * (1 - sample.mmse_gains[i]));
        for (int s = 0; s < d_chains; ++s)
            sample.errors.set(i, s, weight * std::conj(sample.filters(s, i)));
    }
    multiply(sample.by_covariance, sample.filters, sample.errors);
}

template <typename T>
double rate_model<T>::linear_term(int user, double weight) const
{
    double term = 0;
    for (const sample_state& sample : d_samples) {
        double sum = 0;
        for (int s = 0; s < d_chains; ++s)
            sum += (sample.gains(user, s) * sample.filters(s, user)).real();
        term += sum * weight / (1 - sample.mmse_gains[user]);
    }
    return term / double(d_samples.size());
}

// The bound is the sum of weight (ln(1 + eta) - eta + (1 + eta) (2 Re u^H g - u^H R u)),
// with eta the SINR that u was computed for.
template <typename T>
double rate_model<T>::bound_excess(const std::vector<double>& weights)
{
    const int count = int(d_samples.size());
    double excess = 0;
    for (int i = 0; i < users(); ++i)
        excess += 2 * linear_term(i, weights[i]);
    for (int j = 0; j < count; ++j) {
        sample_state& sample = d_samples[j];
        for (int i = 0; i < users(); ++i)
            excess -=
                weights[i] * sample.mmse_gains[i] / (1 - sample.mmse_gains[i]) / count;
        weigh_filters(sample, weights);
        covariance(j, d_covariance);
        for (int s = 0; s < d_chains; ++s)
            for (int t = s; t < d_chains; ++t)
                excess -=
                    (t > s ? 2 : 1) *
                    (std::conj(sample.by_covariance(s, t)) * d_covariance(s, t)).real();
    }
    return excess;
}

// Turns B, the derivative of the loss by R, into -B', that of the rate by C.
template <typename T>
void rate_model<T>::pull_back_distortion(int sounding,
                                         split_complex<double>& by_covariance,
                                         std::vector<double>& by_bits)
{
    const sounding_state& state = d_soundings[sounding];
    const split_complex<double>& signal = level(sounding);
    if (d_curves)
        pull_back_covariances(
            by_covariance, d_by_axes, state.distortion, state.slopes, signal);
    for (int s = 0; s < d_chains; ++s) {
        const double own = by_covariance.re[s][s];
        const double power = signal.re[s][s];
        const auto [noise, quantizer, total] = d_errors[s];
        by_bits[s] -= own * power * total.slope +
                      d_by_axes[1][s] * quantizer.slope / quantizer.value +
                      d_by_axes[0][s] * noise.slope / (1 + noise.value);
        by_covariance.set(s, s, -own * (1 + total.value) - d_by_axes[0][s] / power);
        for (int t = s + 1; t < d_chains; ++t) {
            const std::complex<double> entry = -by_covariance(s, t);
            by_covariance.set(s, t, entry);
            by_covariance.set(t, s, std::conj(entry));
        }
    }
}

// 2 A E^H
template <typename T>
void rate_model<T>::pull_back_gains(const split_complex<double>& errors,
                                    const split_complex<T>& directions,
                                    const std::vector<double>& amplitudes,
                                    into mode)
{
    d_wide.resize(errors.rows(), d_chains);
    for (int i = 0; i < errors.rows(); ++i)
        copy_row(d_wide, errors, i, 2 * amplitudes[i]);
    multiply(d_tall, directions, d_wide, left_as::is, mode);
}

// E = U diag(weight / mse) - B' G
// by levels: 2 Re g_k^H e_k; by phases: 2 Im[(A E^H - (I + Q) Phi B') .* conj(Phi)]
template <typename T>
void rate_model<T>::gradient(const std::vector<double>& weights,
                             plane<T>& by_phases,
                             std::vector<double>& by_levels,
                             std::vector<double>& by_bits)
{
    by_levels.assign(users(), 0);
    by_bits.assign(d_chains, 0);
    for (int t = 0; t < int(d_soundings.size()); ++t) {
        sample_state* samples = &d_samples[t * d_frequencies];
        for (int f = 0; f < d_frequencies; ++f)
            weigh_filters(samples[f], weights);
        std::swap(d_by_level, samples[0].by_covariance);
        if (d_frequencies > 1) {
            samples[0].by_covariance = d_by_level;
            for (int f = 1; f < d_frequencies; ++f)
                mix(d_by_level, 1, samples[f].by_covariance, 1);
            d_covariance = d_by_level;
        }
        pull_back_distortion(t, d_by_level, by_bits);
        // What the distortion adds to B is shared equally, as the level is a mean.
        if (d_frequencies > 1)
            mix(d_covariance, 1.0 / d_frequencies, d_by_level, 1.0 / d_frequencies);

        for (int f = 0; f < d_frequencies; ++f) {
            sample_state& sample = samples[f];
            if (d_frequencies > 1)
                mix(sample.by_covariance, -1, d_covariance, 1);
            const auto& by_signal = d_frequencies > 1 ? sample.by_covariance : d_by_level;
            multiply(sample.errors, sample.gains, by_signal, left_as::is, into::add);
            for (int i = 0; i < users(); ++i)
                for (int s = 0; s < d_chains; ++s)
                    by_levels[i] += 2 * (sample.gains.re[i][s] * sample.errors.re[i][s] +
                                         sample.gains.im[i][s] * sample.errors.im[i][s]);
            const int j = t * d_frequencies + f;
            pull_back_gains(sample.errors,
                            d_channel.samples[j],
                            d_amplitudes,
                            j == 0 ? into::replace : into::add);
        }
        if (t == 0)
            std::swap(d_by_noise, d_by_level);
        else
            mix(d_by_noise, 1, d_by_level, 1);
    }

    if (!d_channel.interferer_amplitudes.empty()) {
        multiply(d_interferer_errors, d_interferer_gains, d_by_noise);
        pull_back_gains(d_interferer_errors,
                        d_channel.interferers,
                        d_channel.interferer_amplitudes,
                        into::add);
    }
    for (int s = 0; s < d_chains; ++s)
        copy_row(d_square, d_by_noise, s, 2);
    multiply(d_tall, d_combiner, d_square, left_as::is, into::add);
    turning_part(by_phases, d_tall, d_combiner);
}

template double rate_model<float>::linear_term(int, double) const;
template double rate_model<float>::bound_excess(const std::vector<double>&);
template void rate_model<float>::gradient(const std::vector<double>&,
                                          plane<float>&,
                                          std::vector<double>&,
                                          std::vector<double>&);

} // namespace gr::aradc::model
