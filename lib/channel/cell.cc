// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/cell.h>
#include <gnuradio/aradc/limits.h>

// Unlike the standard's, Boost's distributions give the same numbers with every compiler.
#include <boost/random/laplace_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_real_distribution.hpp>

#include <algorithm>
#include <random>

namespace gr::aradc {
namespace {

constexpr double speed_of_light_mps = 299792458;

const cell_settings& checked(const cell_settings& given)
{
    in_range("radius_m", given.radius_m, 0.1, 1e6);
    in_range("min_distance_m", given.min_distance_m, 0.1, given.radius_m);
    in_range("path_loss_db", given.path_loss_db, -100.0, 300.0);
    in_range("path_loss_exponent", given.path_loss_exponent, 0.0, 10.0);
    in_range("shadowing_db", given.shadowing_db, 0.0, 50.0);
    in_range("clusters", given.clusters, 1, 32);
    in_range("rays", given.rays, 1, 64);
    in_range("angle_spread_deg", given.angle_spread_deg, 0.0, 180.0);
    in_range("spacing_wavelengths", given.spacing_wavelengths, 0.0, 100.0);
    in_range("carrier_hz", given.carrier_hz, 1.0, 1e13);
    return given;
}

} // namespace

cell::cell(int antennas,
           int candidates,
           std::uint64_t seed,
           const cell_settings& settings)
    : d_antennas(in_range("antennas", antennas, 1, max_antennas)),
      d_seed(seed),
      d_settings(checked(settings)),
      d_users(in_range("candidates", candidates, 1, max_candidates))
{
    set_speed_mps(settings.speed_mps);
    drop(0);
}

void cell::drop(std::uint64_t number)
{
    std::seed_seq words{ d_seed, d_seed >> 32, number, number >> 32 };
    std::mt19937_64 engine(words);
    boost::random::uniform_real_distribution<> angle(-M_PI, M_PI);
    boost::random::uniform_real_distribution<> fraction;
    boost::random::normal_distribution<> normal;
    boost::random::laplace_distribution<> laplace(0, M_SQRT1_2);

    const double inner = std::pow(d_settings.min_distance_m, 2);
    const double outer = std::pow(d_settings.radius_m, 2);
    const double spread = d_settings.angle_spread_deg * M_PI / 180;
    const double rail_rms = std::sqrt(0.5 / (d_settings.clusters * d_settings.rays));
    for (user& each : d_users) {
        const double distance = std::sqrt(inner + fraction(engine) * (outer - inner));
        each.position = std::polar(distance, angle(engine));
        each.heading = std::polar(1.0, angle(engine));
        each.shadowing_db = d_settings.shadowing_db * normal(engine);
        each.rays.clear();
        for (int cluster = 0; cluster < d_settings.clusters; ++cluster) {
            // A linear array folds the whole circle onto a uniform +-90 degrees.
            const double centre = cluster == 0 ? 0 : angle(engine);
            for (int i = 0; i < d_settings.rays; ++i)
                each.rays.push_back(
                    { { rail_rms * normal(engine), rail_rms * normal(engine) },
                      centre + spread * laplace(engine),
                      std::cos(angle(engine)) });
        }
    }
}

void cell::advance(double seconds)
{
    const double metres = d_settings.speed_mps * in_range("seconds", seconds, 0.0, 1e9);
    const double radians = 2 * M_PI * metres * d_settings.carrier_hz / speed_of_light_mps;
    for (user& each : d_users) {
        each.position += metres * each.heading;
        const double distance = std::abs(each.position);
        const double allowed =
            std::clamp(distance, d_settings.min_distance_m, d_settings.radius_m);
        if (allowed != distance) {
            const auto normal = std::polar(1.0, std::arg(each.position));
            each.position = allowed * normal;
            each.heading = -normal * normal * std::conj(each.heading);
        }
        for (ray& path : each.rays)
            path.gain *= std::polar(1.0, radians * path.doppler);
    }
}

void cell::set_speed_mps(double speed_mps)
{
    d_settings.speed_mps = in_range("speed_mps", speed_mps, 0.0, 1e4);
}

complex_matrix cell::channel() const
{
    return sum_of_rays(0, d_settings.clusters * d_settings.rays);
}

complex_matrix cell::cluster_channel(int cluster) const
{
    in_range("cluster", cluster, 0, d_settings.clusters - 1);
    return sum_of_rays(cluster * d_settings.rays, d_settings.rays);
}

complex_matrix cell::sum_of_rays(int first, int count) const
{
    complex_matrix sum(d_antennas, int(d_users.size()));
    for (int k = 0; k < sum.cols(); ++k) {
        const user& each = d_users[k];
        const double loss_db =
            d_settings.path_loss_db + each.shadowing_db +
            10 * d_settings.path_loss_exponent * std::log10(std::abs(each.position));
        const double amplitude = std::pow(10, -loss_db / 20);
        const double bearing = std::arg(each.position);
        for (int i = first; i < first + count; ++i) {
            const ray& path = each.rays[i];
            const auto step = std::polar(1.0,
                                         2 * M_PI * d_settings.spacing_wavelengths *
                                             std::sin(bearing + path.angle));
            auto term = amplitude * path.gain;
            for (int antenna = 0; antenna < d_antennas; ++antenna, term *= step)
                sum(antenna, k) += term;
        }
    }
    return sum;
}

real_matrix cell::positions() const
{
    real_matrix places(int(d_users.size()), 2);
    for (int k = 0; k < places.rows(); ++k) {
        places(k, 0) = d_users[k].position.real();
        places(k, 1) = d_users[k].position.imag();
    }
    return places;
}

} // namespace gr::aradc
