// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/taps.h"

#include "model/frequency_grid.h"
#include "model/samples.h"

#include <gnuradio/aradc/limits.h>

namespace gr::aradc::model {

namespace {

std::vector<delay_profile>
profiles_of(const std::complex<double>* taps, int antennas, int users, int count)
{
    std::vector<double> powers(std::size_t(users) * count);
    for (int m = 0; m < antennas; ++m)
        for (double& power : powers)
            power += std::norm(*taps++);
    std::vector<delay_profile> profiles(users);
    for (int k = 0; k < users; ++k) {
        const double* own = &powers[std::size_t(k) * count];
        const double strongest = *std::max_element(own, own + count);
        for (int tap = 0; tap < count; ++tap)
            if (own[tap] > 1e-6 * strongest)
                profiles[k].push_back({ double(tap), own[tap] / strongest });
    }
    return profiles;
}

int size_for(const std::vector<delay_profile>& users, int most)
{
    // The products of different users' paths fill several times the span of one user's.
    double span = 0;
    for (const delay_profile& paths : users) {
        const auto is_strong = [](const path_power& path) { return path.power > 1e-3; };
        const auto first = std::find_if(paths.begin(), paths.end(), is_strong);
        if (first != paths.end())
            span = std::max(span,
                            std::find_if(paths.rbegin(), paths.rend(), is_strong)->delay -
                                first->delay);
    }
    const int least = std::max(int(std::min(4 * span, 0.7 * most)), least_frequencies);
    return grid_size(users, least, most, 1e-5);
}

} // namespace

std::vector<complex_matrix> response_of_taps(const std::complex<double>* taps,
                                             int antennas,
                                             int users,
                                             int count,
                                             double deadline_ms)
{
    if (count < 1)
        throw std::invalid_argument("the number of taps must be 1 or more");
    const int entries = in_range("antennas", antennas, 1, max_antennas) *
                        in_range("candidates", users, 1, max_candidates);
    if (count == 1)
        return { complex_matrix(antennas, users, { taps, taps + entries }) };
    const int size = count <= least_frequencies / 4
                         ? least_frequencies
                         : size_for(profiles_of(taps, antennas, users, count),
                                    most_frequencies(entries, deadline_ms));

    // Taps that are `size` apart have the same phase at each of the frequencies.
    const int folded = std::min(count, size);
    kernels::split_complex<double> phasors(folded, size);
    std::vector<std::complex<double>> roots(size);
    for (int f = 0; f < size; ++f)
        roots[f] = std::polar(1.0, -2 * M_PI * f / size);
    for (int tap = 0; tap < folded; ++tap)
        for (int f = 0; f < size; ++f)
            phasors.set(tap, f, roots[tap * f % size]);

    constexpr int block = 64; // of entries, whose taps stay in the cache
    std::vector<complex_matrix> response(size, complex_matrix(antennas, users));
    kernels::split_complex<double> sums;
    kernels::split_complex<double> spectra;
    for (int first = 0; first < entries; first += block) {
        const int rows = std::min(block, entries - first);
        sums.re.reset(rows, folded);
        sums.im.reset(rows, folded);
        for (int row = 0; row < rows; ++row)
            for (int start = 0; start < count; start += size)
                for (int tap = 0; tap < std::min(size, count - start); ++tap)
                    sums.set(row, tap, sums(row, tap) + *taps++);
        multiply(spectra, sums, phasors);
        for (int f = 0; f < size; ++f)
            for (int row = 0; row < rows; ++row)
                response[f].data()[first + row] = spectra(row, f);
    }
    return response;
}

} // namespace gr::aradc::model
