// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/propagation.h"

#include "channel/draws.h"
#include "kernels/lanes.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::aradc::channel {
namespace {

constexpr int chunk = 96; //!< items that stay in the cache between noise and signal

} // namespace

using kernels::bits_of;

propagation::propagation(int antennas, std::uint64_t seed)
    : d_antennas(antennas), d_noise(seed, noise_stream)
{
}

void propagation::set(std::vector<std::complex<float>> columns,
                      const std::vector<double>& noise_power_dbm)
{
    d_channel = std::move(columns);
    d_lanes = int(d_channel.size() / d_antennas);
    if (d_lanes > int(d_seen.size())) {
        d_product.emplace(d_lanes, d_antennas);
        d_gathered.resize(std::size_t(chunk) * d_lanes);
        d_seen.resize(d_lanes);
    }
    d_noise_rms.clear();
    for (const double dbm : noise_power_dbm)
        d_noise_rms.push_back(float(std::pow(10, dbm / 20)));
    forget_senders();
}

void propagation::draw_noise(std::complex<float>* out, int count) const
{
    const bool is_even = d_noise_rms.size() == 1;
    d_noise.fill(
        out, d_position * d_antennas, count * d_antennas, is_even ? d_noise_rms[0] : 1);
    for (int item = 0; !is_even && item < count; ++item)
        for (const float rms : d_noise_rms)
            *out++ *= rms;
}

void propagation::forget_senders()
{
    d_senders.clear();
    d_columns.clear();
    d_silent.resize(d_lanes);
    std::iota(d_silent.begin(), d_silent.end(), 0);
    d_stale = true;
}

void propagation::apply(const std::complex<float>* in,
                        std::complex<float>* out,
                        int count)
{
    while (count > 0) {
        admit_senders(in);
        const int length = gather(in, std::min(count, chunk));
        // The noise goes first: drawing it takes long enough to hide fetching the output.
        draw_noise(out, length);
        d_product->add(d_gathered.data(), out, length);
        d_position += length;
        in += length * d_lanes;
        out += length * d_antennas;
        count -= length;
    }
}

void propagation::admit_senders(const std::complex<float>* item)
{
    const auto sends = [item](int lane) { return bits_of(item[lane]) != 0; };
    if (std::exchange(d_recheck, false) &&
        !std::all_of(d_senders.begin(), d_senders.end(), sends))
        forget_senders();
    const std::size_t before = d_senders.size();
    std::copy_if(d_silent.begin(), d_silent.end(), std::back_inserter(d_senders), sends);
    if (!d_stale && d_senders.size() == before)
        return;
    d_silent.erase(std::remove_if(d_silent.begin(), d_silent.end(), sends),
                   d_silent.end());
    for (std::size_t i = before; i < d_senders.size(); ++i) {
        const auto column = d_channel.begin() + std::ptrdiff_t(d_senders[i]) * d_antennas;
        std::transform(column,
                       column + d_antennas,
                       std::back_inserter(d_columns),
                       [](auto gain) { return std::conj(gain); });
    }
    d_product->set_adjoint(d_columns.data(), int(d_senders.size()));
    d_stale = false;
}

int propagation::gather(const std::complex<float>* in, int count)
{
    // Users rarely begin to send, so one look at all the items usually settles that none
    // does.
    std::fill(d_seen.begin(), d_seen.end(), 0);
    std::uint64_t* seen = d_seen.data();
    const std::ptrdiff_t width = d_lanes;
    int item = 0;
    for (; item + 4 <= count; item += 4) {
        const std::complex<float>* row = in + item * width;
        for (std::ptrdiff_t lane = 0; lane < width; ++lane)
            seen[lane] |= bits_of(row[lane]) | bits_of(row[width + lane]) |
                          bits_of(row[2 * width + lane]) | bits_of(row[3 * width + lane]);
    }
    if (std::any_of(
            d_silent.begin(), d_silent.end(), [&](int lane) { return seen[lane] != 0; }))
        item = 0;
    const auto sends = [&](int lane) { return bits_of(in[item * width + lane]) != 0; };
    while (item < count && std::none_of(d_silent.begin(), d_silent.end(), sends))
        ++item;

    const std::ptrdiff_t senders = d_senders.size();
    for (std::ptrdiff_t lane = 0; lane < senders; ++lane)
        kernels::copy_lane(
            in + d_senders[lane], width, d_gathered.data() + lane, senders, item);
    return item;
}

} // namespace gr::aradc::channel
