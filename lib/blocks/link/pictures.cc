// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/pictures.h"

#include <gnuradio/aradc/limits.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::aradc {

namespace {

constexpr int full_columns = picture::aspect_columns * picture::full_scale;
constexpr int full_rows = picture::aspect_rows * picture::full_scale;

//! Long enough to even out the slots, in which the transmitter reads in bursts.
constexpr double averaging_s = 0.3;
//! A user who has waited longer than this was not scheduled, which tells nothing of its
//! rate now.
constexpr double longest_wait_s = 1;

gr::io_signature::sptr picture_ports(int count)
{
    return gr::io_signature::make(count, count, count ? 1 : 0);
}

} // namespace

picture_source::picture_source(std::vector<std::uint8_t> panorama,
                               double picture_rate_hz,
                               double pan_columns_per_s)
    : gr::sync_block("picture_source", picture_ports(0), picture_ports(1)),
      d_panorama(std::move(panorama)),
      d_panorama_columns(in_range(
          "the panorama's columns", int(d_panorama.size() / full_rows), 1, 1 << 16)),
      d_picture_rate_hz(in_range("picture_rate_hz", picture_rate_hz, 1e-6, 1e12)),
      d_pan_columns_per_s(in_range("pan_columns_per_s", pan_columns_per_s, 0.0, 1e6)),
      d_recent_s(averaging_s)
{
}

int picture_source::work(int count,
                         gr_vector_const_void_star& /*in*/,
                         gr_vector_void_star& out)
{
    auto* bytes = static_cast<std::uint8_t*>(out[0]);
    if (d_sent == d_picture.size()) {
        const clock::time_point now = clock::now();
        const double elapsed_s =
            std::chrono::duration<double>(now - std::exchange(d_last_shot, now)).count();
        d_pan = std::fmod(d_pan + d_pan_columns_per_s * elapsed_s, d_panorama_columns);
        shoot(next_scale(std::min(elapsed_s, longest_wait_s)));
        bytes[0] = std::uint8_t(d_picture.scale);
        return 1;
    }
    count = int(std::min<std::size_t>(count, d_picture.size() - d_sent));
    std::copy_n(&d_picture.pixels[d_sent], count, bytes);
    d_sent += count;
    return count;
}

int picture_source::next_scale(double elapsed_s)
{
    const double kept = std::exp(-elapsed_s / averaging_s);
    d_recent_bytes = kept * d_recent_bytes + double(d_picture.size());
    d_recent_s = kept * d_recent_s + elapsed_s;
    const double pixels = d_recent_bytes / d_recent_s / d_picture_rate_hz;
    const double scale =
        std::sqrt(pixels / (picture::aspect_columns * picture::aspect_rows));
    return int(std::lround(std::clamp<double>(scale, 1, picture::full_scale)));
}

// Each pixel is the mean of the panorama's pixels under it.
void picture_source::shoot(int scale)
{
    d_picture.scale = scale;
    d_picture.pixels.clear();
    d_sent = 0;
    const auto edge = [scale](int pixel) { return pixel * picture::full_scale / scale; };
    std::vector<int> sums(full_columns);
    for (int row = 0; row < d_picture.rows(); ++row) {
        std::fill(sums.begin(), sums.end(), 0);
        for (int y = edge(row); y < edge(row + 1); ++y)
            for (int x = 0; x < full_columns; ++x)
                sums[x] += d_panorama[y * d_panorama_columns +
                                      (int(d_pan) + x) % d_panorama_columns];
        for (int column = 0; column < d_picture.columns(); ++column) {
            int sum = 0;
            for (int x = edge(column); x < edge(column + 1); ++x)
                sum += sums[x];
            const int area =
                (edge(row + 1) - edge(row)) * (edge(column + 1) - edge(column));
            d_picture.pixels.push_back(std::uint8_t(sum / area));
        }
    }
}

picture_sink::picture_sink()
    : gr::sync_block("picture_sink", picture_ports(1), picture_ports(0))
{
}

picture picture_sink::take()
{
    const std::lock_guard lock(d_mutex);
    return std::exchange(d_newest, {});
}

int picture_sink::work(int count,
                       gr_vector_const_void_star& in,
                       gr_vector_void_star& /*out*/)
{
    const auto* bytes = static_cast<const std::uint8_t*>(in[0]);
    if (d_arriving.scale == 0) {
        d_arriving.scale = bytes[0];
        return 1;
    }
    std::vector<std::uint8_t>& pixels = d_arriving.pixels;
    count = int(std::min<std::size_t>(count, d_arriving.size() - pixels.size()));
    pixels.insert(pixels.end(), bytes, bytes + count);
    if (pixels.size() == d_arriving.size()) {
        const std::lock_guard lock(d_mutex);
        d_newest = std::exchange(d_arriving, {});
    }
    return count;
}

} // namespace gr::aradc
