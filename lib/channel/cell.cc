// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/cell.h>
#include <gnuradio/aradc/limits.h>

#include "channel/delay_spread.h"
#include "channel/draws.h"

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
    in_range("elevation_spread_deg", given.elevation_spread_deg, 0.0, 90.0);
    in_range("carrier_hz", given.carrier_hz, 1.0, 1e13);
    return given;
}

} // namespace

cell::cell(int antennas,
           int candidates,
           std::uint64_t seed,
           const cell_settings& settings)
    : d_array(antennas, settings.array, settings.spacing_wavelengths),
      d_seed(seed),
      d_settings(checked(settings)),
      d_users(in_range("candidates", candidates, 1, max_candidates))
{
    set_speed_mps(settings.speed_mps);
    drop(0);
}

void cell::drop(std::uint64_t number)
{
    d_drop = number;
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
            const double centre = cluster == 0 ? 0 : angle(engine);
            for (int i = 0; i < d_settings.rays; ++i)
                each.rays.push_back(
                    { { rail_rms * normal(engine), rail_rms * normal(engine) },
                      centre + spread * laplace(engine),
                      std::cos(angle(engine)) });
        }
    }
    draw_tilts();
}

void cell::draw_tilts()
{
    const int rays = d_settings.clusters * d_settings.rays;
    // A batch for each user, so that more candidates only add to a drop.
    std::uint64_t batch = d_drop * max_candidates;
    for (user& each : d_users) {
        const auto draw = channel::gaussians(d_seed, channel::tilt_stream, batch++, rays);
        for (int i = 0; i < rays; ++i) {
            const float of_cluster = draw[i - i % d_settings.rays].real();
            each.rays[i].tilt =
                std::polar(1.0,
                           M_SQRT2 * M_PI / 180 *
                               (d_settings.elevation_spread_deg * of_cluster +
                                d_settings.angle_spread_deg * draw[i].imag()));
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

complex_matrix cell::channel() const { return multipath().signatures(0); }

multipath_channel cell::multipath(double delay_spread_ns) const
{
    return clusters(0, d_settings.clusters, delay_spread_ns);
}

complex_matrix cell::cluster_channel(int cluster) const
{
    return clusters(in_range("cluster", cluster, 0, d_settings.clusters - 1), 1, 0)
        .signatures(0);
}

multipath_channel cell::clusters(int first, int count, double delay_spread_ns) const
{
    const auto candidates = int(d_users.size());
    const real_matrix delays_s =
        channel::delay_spread{ delay_spread_ns, d_settings.clusters, d_seed }.delays_s(
            candidates, d_drop);
    const double shift_hz =
        d_settings.speed_mps * d_settings.carrier_hz / speed_of_light_mps;
    std::vector<channel_path> paths;
    paths.reserve(d_users.size() * count * d_settings.rays);
    for (int k = 0; k < candidates; ++k) {
        const user& each = d_users[k];
        const double loss_db =
            d_settings.path_loss_db + each.shadowing_db +
            10 * d_settings.path_loss_exponent * std::log10(std::abs(each.position));
        const double amplitude = std::pow(10, -loss_db / 20);
        const double bearing = std::arg(each.position);
        for (int i = first * d_settings.rays; i < (first + count) * d_settings.rays;
             ++i) {
            const ray& path = each.rays[i];
            const auto level = std::polar(1.0, bearing + path.angle);
            const auto tilted = level.real() * path.tilt;
            paths.push_back({ k,
                              amplitude * path.gain,
                              delays_s(k, i / d_settings.rays),
                              { tilted.real(), level.imag(), tilted.imag() },
                              shift_hz * path.doppler });
        }
    }
    return { d_array, candidates, std::move(paths) };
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
