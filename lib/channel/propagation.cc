// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/propagation.h"

#include "kernels/lanes.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

namespace gr::aradc::channel {
namespace {

constexpr int chunk = 96; //!< items that stay in the cache between noise and signal
constexpr std::uint64_t noise_stream = 0x6e6f697365;

std::uint64_t bits_of(const std::complex<float>& value)
{
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

} // namespace

propagation::propagation(int antennas, int candidates, std::uint64_t seed)
    : d_antennas(antennas),
      d_candidates(candidates),
      d_product(candidates, antennas),
      d_noise(seed, noise_stream),
      d_gathered(chunk * candidates),
      d_seen(candidates)
{
    set(complex_matrix(antennas, candidates), -INFINITY);
}

void propagation::set(const complex_matrix& channel, double noise_power_dbm)
{
    d_channel = channel;
    d_noise_rms = float(std::pow(10, noise_power_dbm / 20));
    d_senders.clear();
    d_silent.resize(d_candidates);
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
        d_noise.fill(out, d_position * d_antennas, length * d_antennas, d_noise_rms);
        d_product.add(d_gathered.data(), out, length);
        d_position += length;
        in += length * d_candidates;
        out += length * d_antennas;
        count -= length;
    }
}

void propagation::admit_senders(const std::complex<float>* item)
{
    const auto sends = [item](int user) { return bits_of(item[user]) != 0; };
    const std::size_t before = d_senders.size();
    std::copy_if(d_silent.begin(), d_silent.end(), std::back_inserter(d_senders), sends);
    if (!d_stale && d_senders.size() == before)
        return;
    d_silent.erase(std::remove_if(d_silent.begin(), d_silent.end(), sends),
                   d_silent.end());
    d_columns.clear();
    for (int antenna = 0; antenna < d_antennas; ++antenna)
        for (const int user : d_senders)
            d_columns.emplace_back(d_channel(antenna, user));
    d_product.set_matrix(d_columns.data(), int(d_senders.size()));
    d_stale = false;
}

int propagation::gather(const std::complex<float>* in, int count)
{
    // Users rarely begin to send, so one look at all the items usually settles that none
    // does.
    std::fill(d_seen.begin(), d_seen.end(), 0);
    std::uint64_t* seen = d_seen.data();
    const std::ptrdiff_t width = d_candidates;
    int item = 0;
    for (; item + 4 <= count; item += 4) {
        const std::complex<float>* row = in + item * width;
        for (std::ptrdiff_t user = 0; user < width; ++user)
            seen[user] |= bits_of(row[user]) | bits_of(row[width + user]) |
                          bits_of(row[2 * width + user]) | bits_of(row[3 * width + user]);
    }
    if (std::any_of(
            d_silent.begin(), d_silent.end(), [&](int user) { return seen[user] != 0; }))
        item = 0;
    const auto sends = [&](int user) { return bits_of(in[item * width + user]) != 0; };
    while (item < count && std::none_of(d_silent.begin(), d_silent.end(), sends))
        ++item;

    const std::ptrdiff_t senders = d_senders.size();
    for (std::ptrdiff_t lane = 0; lane < senders; ++lane)
        kernels::copy_lane(
            in + d_senders[lane], width, d_gathered.data() + lane, senders, item);
    return item;
}

} // namespace gr::aradc::channel
