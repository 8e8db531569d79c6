// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/samples.h"

#include "model/dbm.h"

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

//! (a, b) = (a + turn b, a - turn b)
void butterfly(complex_matrix& a, complex_matrix& b, complex turn)
{
    complex* upper = a.data();
    complex* lower = b.data();
    for (int i = 0; i < a.rows() * a.cols(); ++i) {
        // Spelt out, since std::complex's checks for infinity are not vectorised.
        const complex turned(
            turn.real() * lower[i].real() - turn.imag() * lower[i].imag(),
            turn.real() * lower[i].imag() + turn.imag() * lower[i].real());
        lower[i] = upper[i] - turned;
        upper[i] += turned;
    }
}

// A radix-2 FFT whose values are whole matrices. A library's would have to be planned,
// and given each entry's taps in a row, which both take longer than this does.
std::vector<complex_matrix> spectrum(const std::vector<complex_matrix>& taps, int size)
{
    std::vector<complex_matrix> values(size);
    for (int i = 0; i < size; ++i) {
        std::size_t reversed = 0;
        for (int bit = 1; bit < size; bit *= 2)
            reversed = 2 * reversed + ((i & bit) != 0);
        values[i] = reversed < taps.size()
                        ? taps[reversed]
                        : complex_matrix(taps[0].rows(), taps[0].cols());
    }
    for (int half = 1; half < size; half *= 2)
        for (int first = 0; first < size; first += 2 * half)
            for (int k = 0; k < half; ++k)
                butterfly(values[first + k],
                          values[first + half + k],
                          std::polar(1.0, -M_PI * k / half));
    return values;
}

} // namespace

channel_samples samples_of_taps(const std::vector<complex_matrix>& taps,
                                double noise_power_dbm)
{
    const int count = in_range("the number of taps", int(taps.size()), 1, most_taps);
    const int rows = taps.front().rows();
    const int cols = taps.front().cols();
    for (const complex_matrix& tap : taps)
        check_size(tap, "each tap", rows, cols);
    if (count == 1)
        return model::one_sample(taps.front(), noise_power_dbm);

    int frequencies = 16;
    while (frequencies < count)
        frequencies *= 2;
    std::vector<complex_matrix> response = spectrum(taps, frequencies);
    channel_samples result;
    result.soundings.push_back(std::move(response));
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

std::vector<int> thinned(int sounding, int soundings, int frequencies, int most)
{
    const int count = std::clamp(most / soundings, 1, frequencies);
    std::vector<int> chosen(count);
    for (int i = 0; i < count; ++i)
        chosen[i] = (i * soundings + sounding) * frequencies / (count * soundings);
    return chosen;
}

std::vector<const complex_matrix*> thinned(const channel_samples& channel, int most)
{
    const int soundings = int(channel.soundings.size());
    std::vector<const complex_matrix*> chosen;
    for (int t = 0; t < soundings; ++t)
        for (const int f : thinned(t, soundings, int(channel.soundings[t].size()), most))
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
