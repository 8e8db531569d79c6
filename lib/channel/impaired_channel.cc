// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/impaired_channel.h"

#include <gnuradio/aradc/limits.h>

#include "model/one_for_each.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

namespace gr::aradc::channel {
namespace {

using complex = std::complex<double>;

constexpr int chunk = 192;
constexpr int most_held_values = 1 << 24;
constexpr double radians_per_degree = M_PI / 180;

enum stream : std::uint64_t {
    antenna_stream = 0x616e74,
    drift_stream,
    delay_stream,
    echo_stream
};

std::vector<std::complex<float>>
gaussians(int seed, stream which, std::uint64_t drop, int count)
{
    std::vector<std::complex<float>> values(count);
    kernels::gaussian_sequence(seed, which).fill(values.data(), drop * count, count, 1);
    return values;
}

impairment_settings checked(impairment_settings given, int candidates)
{
    const double rate = in_range("sample_rate", given.sample_rate, 1e-3, 1e12);
    in_range("delay_spread_ns", given.delay_spread_ns, 0.0, 256e9 / rate);
    given.delay_samples = one_for_each("delay_samples", given.delay_samples, candidates);
    for (const int delay : given.delay_samples)
        in_range("delay_samples", delay, 0, most_held_values / candidates);
    given.carrier_offset_hz =
        one_for_each("carrier_offset_hz", given.carrier_offset_hz, candidates);
    for (const double offset : given.carrier_offset_hz)
        in_range("carrier_offset_hz", offset, -rate / 2, rate / 2);
    in_range("antenna_gain_db", given.antenna_gain_db, 0.0, 30.0);
    in_range("antenna_phase_deg", given.antenna_phase_deg, 0.0, 180.0);
    in_range("antenna_drift_deg_per_s", given.antenna_drift_deg_per_s, 0.0, 1e9);
    in_range("update_samples", given.update_samples, 0, 1 << 30);
    return given;
}

std::vector<double> scaled(std::vector<double> values, double factor)
{
    for (double& value : values)
        value *= factor;
    return values;
}

std::vector<double> draw_drift(int seed, int antennas, double deg_per_s)
{
    std::vector<double> drift;
    for (const auto value : gaussians(seed, drift_stream, 0, antennas))
        drift.push_back(M_SQRT2 * value.real() * deg_per_s * radians_per_degree);
    return drift;
}

//! The top left singular vector of these columns, times its singular value.
std::vector<complex> strongest_direction(const std::vector<std::vector<complex>>& columns)
{
    const auto dot = [](const auto& a, const auto& b) {
        return std::inner_product(a.begin(),
                                  a.end(),
                                  b.begin(),
                                  complex(),
                                  std::plus(),
                                  [](complex x, complex y) { return std::conj(x) * y; });
    };
    std::vector<std::vector<complex>> gram(columns.size());
    std::size_t strongest = 0;
    for (std::size_t i = 0; i < columns.size(); ++i) {
        for (const auto& other : columns)
            gram[i].push_back(dot(other, columns[i]));
        if (gram[i][i].real() > gram[strongest][strongest].real())
            strongest = i;
    }
    std::vector<complex> mix(columns.size());
    std::vector<complex> next(columns.size());
    mix[strongest] = 1;
    for (int round = 0; round < 50 && gram[strongest][strongest].real() > 0; ++round) {
        std::transform(gram.begin(), gram.end(), next.begin(), [&](const auto& row) {
            return dot(row, mix);
        });
        const double norm = std::sqrt(dot(next, next).real());
        std::transform(next.begin(), next.end(), mix.begin(), [norm](complex value) {
            return value / norm;
        });
    }
    std::vector<complex> direction(columns[0].size());
    for (std::size_t i = 0; i < columns.size(); ++i)
        for (std::size_t row = 0; row < direction.size(); ++row)
            direction[row] += columns[i][row] * mix[i];
    return direction;
}

} // namespace

impaired_channel::impaired_channel(int antennas,
                                   int candidates,
                                   const fading_settings& fading,
                                   const impairment_settings& settings)
    : d_antennas(antennas),
      d_candidates(candidates),
      d_fading(fading),
      d_settings(checked(settings, candidates)),
      d_paths(settings.delay_spread_ns > 0
                  ? in_range("clusters, for a delay spread,", fading.clusters, 2, 32)
                  : 1),
      d_drift(draw_drift(fading.seed, antennas, settings.antenna_drift_deg_per_s)),
      d_carriers(scaled(d_settings.carrier_offset_hz, 2 * M_PI / settings.sample_rate)),
      d_oscillators(scaled(d_drift, 1 / settings.sample_rate)),
      d_propagation(antennas, candidates * d_paths, fading.seed)
{
    const auto draws = gaussians(fading.seed, antenna_stream, 0, 2 * antennas);
    for (int antenna = 0; antenna < antennas; ++antenna)
        d_antenna_gains.push_back(std::polar(
            std::pow(10, M_SQRT2 * draws[antenna].real() * settings.antenna_gain_db / 20),
            std::arg(draws[antennas + antenna]) * settings.antenna_phase_deg / 180));

    // Of n numbers with a given RMS spread, no two lie further apart than sqrt(2 n) times
    // it.
    const double longest =
        *std::max_element(d_settings.delay_samples.begin(),
                          d_settings.delay_samples.end()) +
        std::sqrt(2 * d_paths) * settings.delay_spread_ns * 1e-9 * settings.sample_rate;
    if (longest > 0 || !d_carriers.is_still()) {
        d_history_mask =
            (std::size_t(1) << int(std::ceil(std::log2(longest + chunk + 2)))) - 1;
        d_history.resize((d_history_mask + 1) * candidates);
        d_delayed.resize(std::size_t(chunk) * candidates * d_paths);
    }
}

// The first cluster comes first, and the others after exponential delays that are scaled
// to give each user the spread.
std::vector<int> impaired_channel::draw_delays(std::uint64_t drop) const
{
    if (d_paths == 1)
        return d_settings.delay_samples;
    const double spread = d_settings.delay_spread_ns * 1e-9 * d_settings.sample_rate;
    const auto draws =
        gaussians(d_fading.seed, delay_stream, drop, d_candidates * d_paths);
    std::vector<int> delays;
    std::vector<double> own(d_paths);
    for (int user = 0; user < d_candidates; ++user) {
        for (int path = 1; path < d_paths; ++path)
            own[path] = std::norm(draws[user * d_paths + path]) + 1e-9;
        const double mean = std::accumulate(own.begin(), own.end(), 0.0) / d_paths;
        const double rms = std::sqrt(
            std::inner_product(own.begin(), own.end(), own.begin(), 0.0) / d_paths -
            mean * mean);
        for (const double delay : own)
            delays.push_back(d_settings.delay_samples[user] +
                             int(std::lround(delay * spread / rms)));
    }
    return delays;
}

complex_matrix impaired_channel::cell_gains(const cell& source) const
{
    if (d_paths == 1)
        return source.channel();
    complex_matrix gains(d_antennas, d_candidates * d_paths);
    for (int path = 0; path < d_paths; ++path) {
        const complex_matrix cluster = source.cluster_channel(path);
        for (int antenna = 0; antenna < d_antennas; ++antenna)
            for (int user = 0; user < d_candidates; ++user)
                gains(antenna, user * d_paths + path) = cluster(antenna, user);
    }
    return gains;
}

//! Rayleigh echoes, one for each distinct delay, that together keep the user's power.
complex_matrix impaired_channel::echo_gains(const complex_matrix& flat,
                                            const std::vector<int>& delays,
                                            std::uint64_t drop) const
{
    auto echoes = gaussians(d_fading.seed, echo_stream, drop, d_candidates * d_paths);
    complex_matrix gains(d_antennas, d_candidates * d_paths);
    for (int user = 0; user < d_candidates; ++user) {
        const int first = user * d_paths;
        double power = 0;
        for (int path = first; path < first + d_paths; ++path) {
            if (std::count(&delays[first], &delays[path], delays[path]) > 0)
                echoes[path] = 0;
            power += std::norm(echoes[path]);
        }
        for (int antenna = 0; antenna < d_antennas; ++antenna)
            for (int path = first; path < first + d_paths; ++path)
                gains(antenna, path) =
                    flat(antenna, user) * complex(echoes[path]) / std::sqrt(power);
    }
    return gains;
}

complex_matrix impaired_channel::at_antennas(complex_matrix gains) const
{
    for (int antenna = 0; antenna < d_antennas; ++antenna)
        for (int path = 0; path < gains.cols(); ++path)
            gains(antenna, path) *= d_antenna_gains[antenna];
    return gains;
}

channel_paths impaired_channel::paths(std::uint64_t slot,
                                      const complex_matrix& flat,
                                      const cell* source) const
{
    const bool redrawn = source && d_fading.fading == fading_kind::drops;
    const std::uint64_t drop =
        d_fading.first_drop + (redrawn ? slot / d_fading.slots_per_drop : 0);
    channel_paths result;
    result.delays = draw_delays(drop);
    if (d_paths == 1)
        result.gains = at_antennas(flat);
    else
        result.gains = at_antennas(source ? cell_gains(*source)
                                          : echo_gains(flat, result.delays, drop));
    if (source && d_fading.fading == fading_kind::moving && d_settings.update_samples > 0)
        result.users = *source;
    return result;
}

complex_matrix impaired_channel::signatures(std::uint64_t slot,
                                            const channel_paths& given) const
{
    complex_matrix flat =
        d_paths == 1 ? given.gains : complex_matrix(d_antennas, d_candidates);
    for (int user = 0; d_paths > 1 && user < d_candidates; ++user) {
        // Paths of one delay add up to one tap.
        const int* delays = &given.delays[user * d_paths];
        std::vector<std::vector<complex>> taps(d_paths, std::vector<complex>(d_antennas));
        for (int path = 0; path < d_paths; ++path) {
            auto& tap = taps[std::find(delays, delays + path, delays[path]) - delays];
            for (int antenna = 0; antenna < d_antennas; ++antenna)
                tap[antenna] += given.gains(antenna, user * d_paths + path);
        }
        const auto direction = strongest_direction(taps);
        for (int antenna = 0; antenna < d_antennas; ++antenna)
            flat(antenna, user) = direction[antenna];
    }
    for (int antenna = 0; !d_oscillators.is_still() && antenna < d_antennas; ++antenna) {
        const complex turn =
            std::polar(1.0, d_drift[antenna] * double(slot) * d_fading.slot_ms / 1000);
        for (int user = 0; user < d_candidates; ++user)
            flat(antenna, user) *= turn;
    }
    return flat;
}

void impaired_channel::set(channel_paths given, double noise_power_dbm)
{
    d_current = std::move(given);
    d_noise_power_dbm = noise_power_dbm;
    d_until_update = d_settings.update_samples;
    d_propagation.set(d_current.gains, noise_power_dbm);
}

void impaired_channel::apply(const std::complex<float>* in,
                             std::complex<float>* out,
                             int count)
{
    while (count > 0) {
        const auto to_ring_end = int(d_history_mask + 1 - (d_position & d_history_mask));
        int length = d_history.empty() ? count : std::min({ count, chunk, to_ring_end });
        if (d_current.users) {
            if (d_until_update == 0) {
                d_until_update = d_settings.update_samples;
                d_current.users->advance(d_until_update / d_settings.sample_rate);
                d_propagation.set(at_antennas(cell_gains(*d_current.users)),
                                  d_noise_power_dbm);
            }
            length = std::min(length, d_until_update);
            d_until_update -= length;
        }
        d_propagation.apply(d_history.empty() ? in : delay(in, length), out, length);
        d_oscillators.turn(out, length);
        in += std::size_t(length) * d_candidates;
        out += std::size_t(length) * d_antennas;
        count -= length;
    }
}

//! Items of one sample per path. The input must fit before the end of the ring.
const std::complex<float>* impaired_channel::delay(const std::complex<float>* in,
                                                   int count)
{
    std::complex<float>* newest =
        &d_history[(d_position & d_history_mask) * d_candidates];
    std::copy_n(in, count * d_candidates, newest);
    d_carriers.turn(newest, count);
    const int width = d_candidates * d_paths;
    const std::size_t mask = d_history_mask;
    const std::size_t stride = d_candidates;
    std::complex<float>* delayed = d_delayed.data();
    for (int path = 0; path < width; ++path) {
        const std::complex<float>* sent = &d_history[path / d_paths];
        const std::size_t first = d_position - d_current.delays[path];
        for (int item = 0; item < count; ++item)
            std::memcpy(&delayed[item * width + path],
                        &sent[((first + item) & mask) * stride],
                        sizeof *sent);
    }
    d_position += count;
    return delayed;
}

} // namespace gr::aradc::channel
