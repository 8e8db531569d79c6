// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/multipath_channel.h>

#include "channel/dominant_signature.h"
#include "model/interpolator.h"

#include <algorithm>
#include <limits>

namespace gr::aradc {
namespace {

using complex = std::complex<double>;

//! Of taps() or response(): 4 GB.
constexpr double most_values = 1 << 28;

//! The stream is single precision, so a power must be finite there.
bool is_finite(complex value)
{
    return std::norm(value) <= std::numeric_limits<float>::max();
}

bool has_no_gain(const channel_path& path)
{
    const auto is_zero = [](complex value) { return value == 0.0; };
    return is_zero(path.gain) ||
           (!path.signature.empty() &&
            std::all_of(path.signature.begin(), path.signature.end(), is_zero));
}

void check(const channel_path& path, int antennas, int candidates)
{
    if (path.candidate < 0 || path.candidate >= candidates)
        in_range("a path's candidate", path.candidate, 0, candidates - 1);
    if (!(path.delay_s >= 0 && path.delay_s <= 1e6))
        in_range("a path's delay_s", path.delay_s, 0.0, 1e6);
    if (!path.signature.empty() && int(path.signature.size()) != antennas)
        throw std::invalid_argument("a path's signature must have a value per antenna");
    const auto& [x, y, z] = path.direction;
    if (!(std::abs(x * x + y * y + z * z - 1) < 1e-4))
        throw std::invalid_argument("a path's direction must be a unit vector");
    if (!is_finite(path.gain) || !is_finite(path.doppler_hz) ||
        !std::all_of(path.signature.begin(), path.signature.end(), is_finite))
        throw std::invalid_argument("a channel must be finite");
}

std::vector<complex_matrix> zeros(double count, const multipath_channel& channel)
{
    if (count * channel.antennas() * channel.candidates() > most_values)
        throw std::invalid_argument("so many taps or frequencies would take over 4 GB");
    return { std::size_t(count), { channel.antennas(), channel.candidates() } };
}

void add_path(complex_matrix& sum, const channel_path& path, complex weight)
{
    for (int antenna = 0; antenna < sum.rows(); ++antenna)
        sum(antenna, path.candidate) += weight * path.signature[antenna];
}

double checked_rate(double sample_rate)
{
    return in_range("sample_rate", sample_rate, 1e-3, 1e12);
}

//! Where the interpolator reads for a path, relative to the sample that it makes.
model::sample_time read_time(const channel_path& path, double sample_rate)
{
    return model::sample_time(-std::min(path.delay_s * sample_rate, 1e12));
}

} // namespace

multipath_channel::multipath_channel(antenna_array array,
                                     int candidates,
                                     std::vector<channel_path> paths)
    : d_array(std::move(array)),
      d_candidates(in_range("candidates", candidates, 1, max_candidates)),
      d_paths(std::move(paths))
{
    d_paths.erase(std::remove_if(d_paths.begin(), d_paths.end(), has_no_gain),
                  d_paths.end());
    std::vector<int> counts(candidates);
    for (const channel_path& path : d_paths) {
        check(path, antennas(), candidates);
        ++counts[path.candidate];
    }
    in_range("the paths of a candidate",
             *std::max_element(counts.begin(), counts.end()),
             0,
             max_paths);
    const auto by_candidate = [](const channel_path& a, const channel_path& b) {
        return a.candidate < b.candidate;
    };
    if (!std::is_sorted(d_paths.begin(), d_paths.end(), by_candidate))
        std::stable_sort(d_paths.begin(), d_paths.end(), by_candidate);
}

multipath_channel::multipath_channel(const complex_matrix& flat)
    : multipath_channel(from_taps({ flat }, 1))
{
}

multipath_channel multipath_channel::from_taps(const std::vector<complex_matrix>& taps,
                                               double sample_rate)
{
    checked_rate(sample_rate);
    real_matrix delays_s(taps.empty() ? 0 : taps[0].cols(), int(taps.size()));
    for (int user = 0; user < delays_s.rows(); ++user)
        for (int tap = 0; tap < delays_s.cols(); ++tap)
            delays_s(user, tap) = tap / sample_rate;
    return from_gains(taps, delays_s);
}

multipath_channel multipath_channel::from_gains(const std::vector<complex_matrix>& gains,
                                                const real_matrix& delays_s,
                                                const real_matrix& doppler_hz)
{
    const int count = in_range("the paths or taps", int(gains.size()), 1, max_paths);
    const antenna_array array(gains[0].rows());
    const int candidates = gains[0].cols();
    const auto fits = [&](const real_matrix& values) {
        return values.rows() == candidates && values.cols() == count;
    };
    if (!fits(delays_s) || !(doppler_hz.empty() || fits(doppler_hz)))
        throw std::invalid_argument(
            "delays_s and doppler_hz must be candidates x paths, " +
            std::to_string(candidates) + " x " + std::to_string(count));
    for (const complex_matrix& each : gains)
        if (each.rows() != array.antennas() || each.cols() != candidates)
            throw std::invalid_argument("all paths or taps must have the same shape");

    std::vector<channel_path> paths;
    for (int user = 0; user < candidates; ++user) {
        for (int i = 0; i < count; ++i) {
            channel_path& path = paths.emplace_back();
            path.candidate = user;
            path.delay_s = delays_s(user, i);
            path.doppler_hz = doppler_hz.empty() ? 0 : doppler_hz(user, i);
            path.signature.resize(array.antennas());
            for (int antenna = 0; antenna < array.antennas(); ++antenna)
                path.signature[antenna] = gains[i](antenna, user);
        }
    }
    return { array, candidates, std::move(paths) };
}

bool multipath_channel::is_flat() const
{
    return std::all_of(d_paths.begin(), d_paths.end(), [](const channel_path& path) {
        return path.delay_s == 0;
    });
}

multipath_channel multipath_channel::after(double seconds) const
{
    in_range("seconds", seconds, -1e12, 1e12);
    multipath_channel later = *this;
    for (channel_path& path : later.d_paths)
        path.gain *= std::polar(1.0, 2 * M_PI * path.doppler_hz * seconds);
    return later;
}

multipath_channel multipath_channel::snapshot() const
{
    multipath_channel merged(d_array, d_candidates, {});
    std::vector<channel_path>& sums = merged.d_paths;
    std::vector<plane_wave> waves; // that follow each other, and go to the same sum
    for (std::size_t i = 0; i < d_paths.size(); ++i) {
        const channel_path& path = d_paths[i];
        auto sum = sums.rbegin();
        while (sum != sums.rend() && sum->candidate == path.candidate &&
               sum->delay_s != path.delay_s)
            ++sum;
        if (sum == sums.rend() || sum->candidate != path.candidate) {
            sums.push_back({ path.candidate, 1, path.delay_s });
            sum = sums.rbegin();
            sum->signature.resize(antennas());
        }
        if (path.signature.empty())
            waves.push_back({ path.gain, path.direction });
        if (i + 1 == d_paths.size() || d_paths[i + 1].candidate != path.candidate ||
            d_paths[i + 1].delay_s != path.delay_s) {
            d_array.add_waves(waves, sum->signature.data());
            waves.clear();
        }
        for (std::size_t antenna = 0; antenna < path.signature.size(); ++antenna)
            sum->signature[antenna] += path.gain * path.signature[antenna];
    }
    return merged;
}

multipath_channel multipath_channel::scaled(const std::vector<complex>& gains) const
{
    if (int(gains.size()) != antennas() ||
        !std::all_of(gains.begin(), gains.end(), is_finite))
        throw std::invalid_argument("gains must hold a finite value for each antenna");
    multipath_channel result = snapshot();
    for (channel_path& path : result.d_paths)
        for (int antenna = 0; antenna < antennas(); ++antenna)
            path.signature[antenna] *= gains[antenna];
    return result;
}

std::vector<complex_matrix>
multipath_channel::response(const std::vector<double>& frequencies_hz) const
{
    std::vector<complex_matrix> result = zeros(double(frequencies_hz.size()), *this);
    const multipath_channel now = snapshot();
    for (std::size_t i = 0; i < result.size(); ++i) {
        const double frequency =
            in_range("frequencies_hz", frequencies_hz[i], -1e13, 1e13);
        for (const channel_path& path : now.d_paths)
            add_path(
                result[i], path, std::polar(1.0, -2 * M_PI * frequency * path.delay_s));
    }
    return result;
}

int multipath_channel::precursors(double sample_rate) const
{
    checked_rate(sample_rate);
    const bool whole = std::all_of(d_paths.begin(), d_paths.end(), [&](const auto& path) {
        return read_time(path, sample_rate).phase == 0;
    });
    return whole ? 0 : model::interpolator_behind;
}

std::vector<complex_matrix> multipath_channel::taps(double sample_rate) const
{
    const int early = precursors(sample_rate);
    const multipath_channel now = snapshot();
    std::int64_t longest = 0;
    for (const channel_path& path : now.d_paths)
        longest = std::max(longest, -read_time(path, sample_rate).whole);
    std::vector<complex_matrix> result = zeros(double(longest) + 2 * early + 1, *this);
    for (const channel_path& path : now.d_paths) {
        const model::sample_time time = read_time(path, sample_rate);
        // The interpolator's first weight is for the oldest sample, and so the last tap.
        const std::int64_t last = early - time.whole + model::interpolator_behind;
        for (int i = 0; i < model::interpolator_taps; ++i)
            if (const double weight = model::interpolator_weight(time.phase, i);
                weight != 0)
                add_path(result[last - i], path, weight);
    }
    return result;
}

complex_matrix multipath_channel::signatures(double bandwidth_hz) const
{
    in_range("bandwidth_hz", bandwidth_hz, 0.0, 1e13);
    complex_matrix flat(antennas(), d_candidates);
    const multipath_channel now = snapshot();
    for (auto first = now.d_paths.begin(); first != now.d_paths.end();) {
        const int user = first->candidate;
        const auto end = std::find_if(first, now.d_paths.end(), [user](const auto& path) {
            return path.candidate != user;
        });
        const std::vector<complex> signature =
            channel::dominant_signature(&*first, int(end - first), bandwidth_hz);
        for (int antenna = 0; antenna < antennas(); ++antenna)
            flat(antenna, user) = signature[antenna];
        first = end;
    }
    return flat;
}

} // namespace gr::aradc
