// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/samples.h"

#include "model/dbm.h"
#include "model/frequency_grid.h"
#include "model/taps.h"

#include <gnuradio/aradc/limits.h>

#include <cmath>

namespace gr::aradc {

namespace {

using complex = std::complex<double>;

constexpr int most_taps = 4096;

void check_values(const complex_matrix& values, const char* name, const char* column)
{
    for (const complex& value : values.values()) {
        if (std::abs(value.real()) + std::abs(value.imag()) < 1e30)
            continue;
        const auto index = &value - values.data();
        throw std::invalid_argument(
            std::string(name) + " must be finite and below 1e30, and is not at antenna " +
            std::to_string(index / values.cols()) + ", " + column + " " +
            std::to_string(index % values.cols()));
    }
}

void check_size(const complex_matrix& values, const char* name, int rows, int cols)
{
    if (values.rows() != rows || values.cols() != cols)
        throw std::invalid_argument(std::string(name) + " must be " +
                                    std::to_string(rows) + " x " + std::to_string(cols) +
                                    ", not " + std::to_string(values.rows()) + " x " +
                                    std::to_string(values.cols()));
}

double largest_magnitude(const complex_matrix& values)
{
    double largest = 0;
    for (const complex value : values.values())
        largest = std::max(largest, std::norm(value));
    return std::sqrt(largest);
}

//! The columns of J, with covariance = J J^H but for what is negligible beside \p noise.
std::vector<std::vector<complex>> pivoted_cholesky(complex_matrix covariance,
                                                   double noise)
{
    const int size = covariance.rows();
    const double largest = largest_magnitude(covariance);
    // Single-precision input leaves that much of a strong interferer behind.
    const double negligible = std::max(1e-4 * noise / size, 1e-7 * largest);
    std::vector<std::vector<complex>> columns;
    while (int(columns.size()) < size) {
        int pivot = 0;
        for (int m = 1; m < size; ++m)
            pivot = covariance(m, m).real() > covariance(pivot, pivot).real() ? m : pivot;
        const double power = covariance(pivot, pivot).real();
        // No entry of a covariance exceeds the largest on its diagonal.
        bool usable = power > negligible;
        for (int m = 0; m < size; ++m)
            usable = usable && std::norm(covariance(m, pivot)) <= 1.01 * power * power;
        if (!usable)
            break;
        std::vector<complex>& column = columns.emplace_back(size);
        for (int m = 0; m < size; ++m)
            column[m] = covariance(m, pivot) / std::sqrt(power);
        for (int m = 0; m < size; ++m)
            for (int n = 0; n < size; ++n)
                covariance(m, n) -= column[m] * std::conj(column[n]);
    }
    // An estimate from which the noise was subtracted may be a little indefinite.
    if (largest_magnitude(covariance) > 3 * noise + 1e-5 * largest)
        throw std::invalid_argument(
            "interference must be a covariance: Hermitian and positive semidefinite");
    return columns;
}

} // namespace

channel_samples samples_of_taps(const std::vector<complex_matrix>& taps,
                                double noise_power_dbm)
{
    const int count = in_range("the number of taps", int(taps.size()), 1, most_taps);
    const int rows = taps.front().rows();
    const int cols = taps.front().cols();
    std::vector<complex> by_entry(taps.front().values().size() * count);
    for (int tap = 0; tap < count; ++tap) {
        check_size(taps[tap], "each tap", rows, cols);
        for (std::size_t entry = 0; entry < taps[tap].values().size(); ++entry)
            by_entry[entry * count + tap] = taps[tap].data()[entry];
    }
    channel_samples result;
    result.soundings.push_back(
        model::response_of_taps(by_entry.data(), rows, cols, count));
    result.noise_power_dbm = noise_power_dbm;
    return result;
}

namespace model {

channel_samples one_sample(const complex_matrix& channel, double noise_power_dbm)
{
    channel_samples result;
    result.soundings.emplace_back().push_back(channel);
    result.noise_power_dbm = noise_power_dbm;
    return result;
}

void set_noise(double& white_dbm,
               complex_matrix& interference,
               const std::vector<double>& noise_power_dbm,
               int antennas)
{
    if (noise_power_dbm.empty() ||
        (noise_power_dbm.size() > 1 && int(noise_power_dbm.size()) != antennas))
        throw std::invalid_argument(
            "noise_power_dbm needs one value, or one per antenna (" +
            std::to_string(antennas) + "), not " +
            std::to_string(noise_power_dbm.size()));
    white_dbm = HUGE_VAL;
    for (const double dbm : noise_power_dbm)
        white_dbm = std::min(white_dbm, checked_dbm("noise_power_dbm", dbm));
    for (int m = 0; m < int(noise_power_dbm.size()); ++m) {
        if (noise_power_dbm[m] == white_dbm)
            continue;
        if (interference.empty())
            interference = complex_matrix(antennas, antennas);
        check_size(interference, "interference", antennas, antennas);
        interference(m, m) +=
            std::pow(10.0, noise_power_dbm[m] / 10) - std::pow(10.0, white_dbm / 10);
    }
}

void check_channel(const channel_samples& channel)
{
    in_range("the number of soundings", int(channel.soundings.size()), 1, most_soundings);
    const std::vector<complex_matrix>& newest = channel.soundings.front();
    in_range("the number of frequencies", int(newest.size()), 1, most_taps);
    const int antennas = in_range("antennas", newest.front().rows(), 1, max_antennas);
    const int candidates =
        in_range("candidates", newest.front().cols(), 1, max_candidates);
    checked_dbm("noise_power_dbm", channel.noise_power_dbm);
    const auto check = [&](const complex_matrix& sample) {
        check_size(sample, "each sample of the channel", antennas, candidates);
        check_values(sample, "the channel", "user");
    };
    for (const std::vector<complex_matrix>& sounding : channel.soundings) {
        if (sounding.size() != newest.size())
            throw std::invalid_argument("all soundings must have the same frequencies");
        std::for_each(sounding.begin(), sounding.end(), check);
    }
    if (!channel.narrowband.empty())
        check(channel.narrowband);
    if (!channel.interference.empty()) {
        check_size(channel.interference, "interference", antennas, antennas);
        check_values(channel.interference, "interference", "antenna");
    }
}

int most_frequencies(int entries, double deadline_ms)
{
    // Small arrays average over the least fading, and can afford the most frequencies.
    const double most = std::clamp((1 << 19) / entries, 128, 512);
    const double in_time =
        deadline_ms * 8000 / (entries + 60); // about a fifth of the deadline
    return int(deadline_ms > 0 ? std::clamp(in_time, 23.0, most) : most);
}

std::vector<int> thinned(int sounding, int soundings, int frequencies, int most)
{
    const int count = std::clamp(most / soundings, 1, frequencies);
    std::vector<int> chosen(count);
    for (int i = 0; i < count; ++i)
        chosen[i] = (i * soundings + sounding) * frequencies / (count * soundings);
    return chosen;
}

std::vector<const complex_matrix*>
thinned(const channel_samples& channel, int most, int first)
{
    const int soundings = int(channel.soundings.size());
    std::vector<const complex_matrix*> chosen;
    for (int t = 0; t < soundings; ++t)
        for (const int f :
             soundings == 1
                 ? representative(channel.soundings[t], most, first)
                 : thinned(t, soundings, int(channel.soundings[t].size()), most))
            chosen.push_back(&channel.soundings[t][f]);
    return chosen;
}

template <typename T>
void arrivals<T>::set_interference(const channel_samples& channel)
{
    const double noise = std::pow(10.0, channel.noise_power_dbm / 10);
    const int antennas = channel.interference.rows();
    const auto columns = pivoted_cholesky(channel.interference, noise);
    interferers.resize(antennas, int(columns.size()));
    interferer_amplitudes.clear();
    for (int j = 0; j < interferers.cols(); ++j) {
        double energy = 0;
        for (const complex value : columns[j])
            energy += std::norm(value);
        for (int m = 0; m < antennas; ++m)
            interferers.set(m, j, columns[j][m] / std::sqrt(energy));
        interferer_amplitudes.push_back(std::sqrt(energy / noise));
    }
}

template struct arrivals<float>;
template struct arrivals<double>;

} // namespace model
} // namespace gr::aradc
