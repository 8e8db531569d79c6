// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/interferer.h"

#include <gnuradio/aradc/limits.h>

#include "channel/draws.h"
#include "model/dbm.h"

namespace gr::aradc::channel {

interferer::interferer(const antenna_array& array,
                       const std::vector<std::complex<double>>& antenna_gains,
                       int seed,
                       const impairment_settings& settings)
    : d_product(1, array.antennas()), d_signal(seed, interferer_stream)
{
    const unit_vector from = direction_of(
        in_range(
            "interferer_azimuth_deg", settings.interferer_azimuth_deg, -360.0, 360.0),
        in_range(
            "interferer_elevation_deg", settings.interferer_elevation_deg, -90.0, 90.0));
    if (!settings.interferer_dbm)
        return;
    const double rms =
        std::pow(10, checked_dbm("interferer_dbm", *settings.interferer_dbm) / 20);
    d_signature = array.response(from);
    for (int antenna = 0; antenna < array.antennas(); ++antenna)
        d_signature[antenna] *= rms * antenna_gains[antenna];
    const std::vector<std::complex<float>> column(d_signature.begin(), d_signature.end());
    d_product.set_matrix(column.data(), 1);
}

void interferer::add(std::complex<float>* items, int count)
{
    if (d_signature.empty())
        return;
    d_sent.resize(count);
    d_signal.fill(d_sent.data(), d_position, count, 1);
    d_position += count;
    d_product.add(d_sent.data(), items, count);
}

complex_matrix
interference_covariance(const interferer& source,
                        const std::vector<std::complex<double>>& drift,
                        std::vector<std::vector<std::complex<double>>> signatures)
{
    const auto antennas = int(drift.size());
    if (!source.signature().empty()) {
        signatures.push_back(source.signature());
        for (int antenna = 0; antenna < antennas; ++antenna)
            signatures.back()[antenna] *= drift[antenna];
    }
    if (signatures.empty())
        return {};
    complex_matrix covariance(antennas, antennas);
    for (const auto& signature : signatures)
        for (int row = 0; row < antennas; ++row)
            for (int column = 0; column < antennas; ++column)
                covariance(row, column) += signature[row] * std::conj(signature[column]);
    return covariance;
}

} // namespace gr::aradc::channel
