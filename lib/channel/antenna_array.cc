// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/antenna_array.h>
#include <gnuradio/aradc/limits.h>

#include <algorithm>
#include <charconv>

namespace gr::aradc {
namespace {

constexpr int batch = 4;

/*!
 * Along a row the phase advances in equal steps, which saves a sine for each antenna.
 * Each step waits for the one before, so a batch of waves takes them side by side.
 */
void add_to_row(const plane_wave* waves,
                int count,
                double spacing,
                int row,
                int columns,
                std::complex<double>* sum)
{
    double real[batch] = {}, imag[batch] = {}, step_real[batch] = {},
           step_imag[batch] = {};
    for (int i = 0; i < count; ++i) {
        const auto step = std::polar(1.0, 2 * M_PI * spacing * waves[i].from[1]);
        auto first = waves[i].gain;
        if (row > 0)
            first *= std::polar(1.0, 2 * M_PI * spacing * waves[i].from[2] * row);
        real[i] = first.real();
        imag[i] = first.imag();
        step_real[i] = step.real();
        step_imag[i] = step.imag();
    }
    for (int column = 0; column < columns; ++column) {
        std::complex<double> total = sum[column];
        for (int i = 0; i < batch; ++i)
            total += std::complex<double>(real[i], imag[i]);
        sum[column] = total;
        for (int i = 0; i < batch; ++i) {
            const double turned = real[i] * step_real[i] - imag[i] * step_imag[i];
            imag[i] = real[i] * step_imag[i] + imag[i] * step_real[i];
            real[i] = turned;
        }
    }
}

} // namespace

unit_vector direction_of(double azimuth_deg, double elevation_deg)
{
    const double azimuth = in_range("azimuth_deg", azimuth_deg, -360.0, 360.0);
    const double elevation = in_range("elevation_deg", elevation_deg, -90.0, 90.0);
    const auto level = std::polar(1.0, azimuth * M_PI / 180);
    const auto up = std::polar(1.0, elevation * M_PI / 180);
    return { level.real() * up.real(), level.imag() * up.real(), up.imag() };
}

array_layout array_layout::parse(const std::string& text)
{
    array_layout layout;
    if (text.empty() || text == "linear")
        return layout;
    const char* end = text.data() + text.size();
    const char* next = std::from_chars(text.data(), end, layout.rows).ptr;
    if (next != end && (*next == 'x' || *next == 'X'))
        next = std::from_chars(next + 1, end, layout.columns).ptr;
    if (next != end || layout.rows < 1 || layout.columns < 1 ||
        layout.rows > max_antennas / layout.columns)
        throw std::invalid_argument(
            "array must be linear, or rows x columns such as 8x8 with at most " +
            std::to_string(max_antennas) + " antennas, not '" + text + "'");
    return layout;
}

antenna_array::antenna_array(int antennas,
                             const array_layout& layout,
                             double spacing_wavelengths)
    : d_antennas(in_range("antennas", antennas, 1, max_antennas)),
      d_layout(layout),
      d_spacing(in_range("spacing_wavelengths", spacing_wavelengths, 0.0, 100.0))
{
    in_range("the array's rows", layout.rows, 0, max_antennas);
    in_range("the array's columns", layout.columns, 0, max_antennas);
    if (layout.antennas() == 0)
        d_layout = { 1, antennas };
    if (d_layout.antennas() != antennas)
        throw std::invalid_argument("the array has " + std::to_string(layout.antennas()) +
                                    " antennas, not " + std::to_string(antennas));
    if (!layout.positions.empty() && layout.positions.cols() != 3)
        throw std::invalid_argument("the array's positions must be antennas x 3");
    for (const double coordinate : layout.positions.values())
        in_range("the array's positions", coordinate, -1e6, 1e6);
}

real_matrix antenna_array::positions() const
{
    if (!d_layout.positions.empty())
        return d_layout.positions;
    real_matrix grid(d_antennas, 3);
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        const int row = antenna / d_layout.columns;
        grid(antenna, 1) = d_spacing * (antenna % d_layout.columns);
        grid(antenna, 2) = d_spacing * row;
    }
    return grid;
}

std::vector<std::complex<double>> antenna_array::response(const unit_vector& from) const
{
    std::vector<std::complex<double>> steering(d_antennas);
    add_response(1, from, steering.data());
    return steering;
}

void antenna_array::add_waves(const std::vector<plane_wave>& waves,
                              std::complex<double>* sum) const
{
    if (const real_matrix& at = d_layout.positions; !at.empty()) {
        for (const auto& [gain, from] : waves) {
            for (int i = 0; i < d_antennas; ++i) {
                const double cycles =
                    at(i, 0) * from[0] + at(i, 1) * from[1] + at(i, 2) * from[2];
                sum[i] += gain * std::polar(1.0, 2 * M_PI * cycles);
            }
        }
        return;
    }
    const auto count = int(waves.size());
    for (int row = 0; row < d_layout.rows; ++row, sum += d_layout.columns)
        for (int first = 0; first < count; first += batch)
            add_to_row(&waves[first],
                       std::min(batch, count - first),
                       d_spacing,
                       row,
                       d_layout.columns,
                       sum);
}

} // namespace gr::aradc
