// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/rate_model.h"

#include "model/distortion_correlation.h"
#include "model/split_arithmetic.h"

#include <cmath>
#include <functional>

namespace gr::aradc::model {

namespace {

using kernels::cusp_axis;
using kernels::into;
using kernels::left_as;

template <typename T>
constexpr bool is_tabulated = std::is_same_v<T, float>;

// Rounding in Phi^H Phi and in the table of correlations must not leave R indefinite, nor
// offer the search a noiseless combination of chains.
template <typename T>
constexpr double noise_margin = is_tabulated<T> ? 1 + 2e-6 : 1;
constexpr double correlation_margin = 1 - 1e-3;

//! D above the diagonal, from the Hermite series of each pair of rails.
void sum_series(split_complex<double>& distortion,
                const split_complex<double>& signal,
                const plane<double>& axes,
                quantizer_kind quantizer,
                const std::vector<int>& depths)
{
    const int chains = signal.rows();
    distortion.resize(chains, chains);
    std::vector<const distortion_series*> series(chains);
    std::vector<double> rms(chains);
    for (int s = 0; s < chains; ++s) {
        series[s] = &distortion_series::of(quantizer, depths[s]);
        rms[s] = 1 / axes[cusp_axis::over_rms][s];
    }
    for (int s = 0; s < chains; ++s) {
        for (int t = s + 1; t < chains; ++t) {
            const double scale = rms[s] * rms[t];
            const double over_scale = 1 / scale;
            const auto of_rails = [&](double part) {
                return scale * series[s]->covariance(*series[t], part * over_scale).value;
            };
            distortion.set(
                s, t, { of_rails(signal.re[s][t]), of_rails(signal.im[s][t]) });
        }
    }
}

} // namespace

template <typename T>
rate_model<T>::rate_model(const arrivals<T>& channel,
                          int chains,
                          converter_model converter,
                          bool correlated,
                          int deepest)
    : d_channel(channel),
      d_chains(chains),
      d_converter(std::move(converter)),
      d_correlated(correlated && is_correlated(d_converter.kind, d_converter.model)),
      d_bits(chains),
      d_whole_depths(chains),
      d_errors(chains),
      d_axes(cusp_axis::count, chains),
      d_by_axes(2, chains)
{
    if (d_correlated && is_tabulated<T>)
        d_curves = distortion_correlations(d_converter.kind, deepest);
}

template <typename T>
bool rate_model<T>::set_whole_depths(const std::vector<double>& bits)
{
    bool changed = false;
    for (int s = 0; s < d_chains; ++s) {
        const int whole = int(std::lround(bits[s]));
        changed = changed || whole != d_whole_depths[s];
        d_whole_depths[s] = whole;
        d_axes[cusp_axis::row_offset][s] = row_offset_of(whole);
        d_axes[cusp_axis::col_offset][s] = col_offset_of(whole);
    }
    return changed;
}

template <typename T>
void rate_model<T>::combine(split_complex<double>& gains,
                            const split_complex<T>& directions,
                            const std::vector<double>& amplitudes)
{
    multiply(d_wide, directions, d_combiner, left_as::adjoint);
    gains.resize(d_wide.rows(), d_chains);
    for (int i = 0; i < gains.rows(); ++i)
        copy_row(gains, d_wide, i, amplitudes[i]);
}

template <typename T>
void rate_model<T>::move_to(const plane<T>& magnitudes,
                            const plane<T>& phases,
                            const std::vector<double>& amplitudes,
                            const std::vector<double>& bits)
{
    d_amplitudes = amplitudes;
    for (int s = 0; s < d_chains; ++s) {
        if (d_bits[s] == bits[s])
            continue;
        d_bits[s] = bits[s];
        d_errors[s] = d_converter.at(bits[s]);
        d_axes[cusp_axis::root_ratio][s] =
            std::sqrt(correlation_margin * d_errors[s].quantizer.value);
    }
    d_frequencies = d_channel.frequencies();
    d_samples.resize(d_channel.samples.size());
    d_soundings.resize(d_channel.soundings);

    // The noise is the same for all samples. The first holds it, and so has its turn
    // last.
    split_complex<double>& noise = d_samples.front().signal;
    noise.resize(d_chains, d_chains);
    polar(d_combiner, magnitudes, phases);
    multiply(d_square, d_combiner, d_combiner, left_as::adjoint);
    for (int s = 0; s < d_chains; ++s) {
        copy_row(noise, d_square, s);
        // A chain that is off hears nobody, so any noise of its own keeps R definite.
        noise.re[s][s] = noise.re[s][s] > 0 ? noise.re[s][s] * noise_margin<T> : 1;
    }
    if (!d_channel.interferer_amplitudes.empty()) {
        combine(
            d_interferer_gains, d_channel.interferers, d_channel.interferer_amplitudes);
        multiply(
            noise, d_interferer_gains, d_interferer_gains, left_as::adjoint, into::add);
    }
    for (int j = int(d_samples.size()) - 1; j >= 0; --j) {
        sample_state& sample = d_samples[j];
        if (j > 0)
            sample.signal = noise;
        combine(sample.gains, d_channel.samples[j], d_amplitudes);
        multiply(sample.signal, sample.gains, sample.gains, left_as::adjoint, into::add);
    }

    for (int t = 0; t < d_channel.soundings; ++t) {
        split_complex<double>& mean = d_soundings[t].mean_signal;
        if (d_frequencies > 1)
            mean = d_samples[t * d_frequencies].signal;
        for (int f = 1; f < d_frequencies; ++f)
            mix(mean,
                f / (f + 1.0),
                d_samples[t * d_frequencies + f].signal,
                1 / (f + 1.0));
        if (d_correlated)
            correlate_distortion(t);
    }
}

// On each rail, D_st = sqrt(ratio_s ratio_t C_ss C_tt) rho(C_st / sqrt(C_ss C_tt))
template <typename T>
void rate_model<T>::correlate_distortion(int sounding)
{
    sounding_state& state = d_soundings[sounding];
    const split_complex<double>& signal = level(sounding);
    // The converters' own noise is part of what their quantizers see.
    for (int s = 0; s < d_chains; ++s)
        d_axes[cusp_axis::over_rms][s] =
            1 / std::sqrt(signal.re[s][s] * (1 + d_errors[s].noise.value));
    if (d_curves)
        map_covariances(state.distortion, state.slopes, signal, d_axes, d_curves);
    else
        sum_series(state.distortion, signal, d_axes, d_converter.kind, d_whole_depths);
}

// D_ss = C_ss zeta / (1 - zeta), of the mean C
template <typename T>
void rate_model<T>::covariance(int sample, split_complex<double>& out) const
{
    const int sounding = sample / d_frequencies;
    out = d_samples[sample].signal;
    for (int s = 0; s < d_chains; ++s) {
        const double mean = level(sounding).re[s][s];
        out.re[s][s] = mean * (1 + d_errors[s].total.value) + (out.re[s][s] - mean);
    }
    if (d_correlated)
        mix(out, 1, d_soundings[sounding].distortion, 1);
}

template <typename T>
bool rate_model<T>::update_filters(double ridge)
{
    const int count = int(d_samples.size());
    d_rates.assign(users(), 0);
    d_mmse_gains.assign(users(), 0);
    bool sound = true;
    for (int j = 0; j < count && sound; ++j) {
        sample_state& sample = d_samples[j];
        covariance(j, d_covariance);
        for (int s = 0; s < d_chains; ++s)
            d_covariance.re[s][s] *= 1 + ridge;
        sample.filters.resize(d_chains, users());
        for (int i = 0; i < users(); ++i)
            for (int s = 0; s < d_chains; ++s)
                sample.filters.set(s, i, std::conj(sample.gains(i, s)));
        sound = solve_definite(d_covariance, sample.filters);

        sample.mmse_gains.assign(users(), 0);
        for (int s = 0; s < d_chains; ++s)
            for (int i = 0; i < users(); ++i)
                sample.mmse_gains[i] += sample.gains.re[i][s] * sample.filters.re[s][i] -
                                        sample.gains.im[i][s] * sample.filters.im[s][i];
        for (int i = 0; i < users() && sound; ++i) {
            sound = sample.mmse_gains[i] < 1;
            d_mmse_gains[i] += sample.mmse_gains[i] / count;
            d_rates[i] -= std::log1p(-sample.mmse_gains[i]) / count;
        }
    }
    if (sound)
        return true;
    d_rates.assign(users(), 0);
    d_mmse_gains.assign(users(), 0);
    for (sample_state& sample : d_samples) {
        sample.mmse_gains.assign(users(), 0);
        sample.filters = split_complex<double>(d_chains, users());
    }
    return false;
}

template <typename T>
double rate_model<T>::chain_power(int chain) const
{
    double sum = 0;
    for (int t = 0; t < int(d_soundings.size()); ++t)
        sum += level(t).re[chain][chain];
    return sum / double(d_soundings.size());
}

template <typename T>
void rate_model<T>::sensitivities(plane<double>& out) const
{
    const int count = int(d_samples.size());
    out.reset(d_chains, users());
    for (int j = 0; j < count; ++j) {
        const sample_state& sample = d_samples[j];
        for (int s = 0; s < d_chains; ++s) {
            const double power = level(j / d_frequencies).re[s][s] / count;
            for (int i = 0; i < users(); ++i)
                out[s][i] +=
                    power * std::norm(sample.filters(s, i)) / (1 - sample.mmse_gains[i]);
        }
    }
}

template class rate_model<float>;
template class rate_model<double>;

} // namespace gr::aradc::model
