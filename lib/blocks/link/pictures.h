// SPDX-License-Identifier: GPL-3.0-or-later
//
// The demo's traffic: moving pictures, as a stream of bytes. Each picture is one byte n,
// and then 9 n rows of 16 n grey levels.
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/sync_block.h>

#include <chrono>
#include <mutex>

namespace gr::aradc {

struct picture {
    static constexpr int aspect_columns = 16;
    static constexpr int aspect_rows = 9;
    static constexpr int full_scale = 20;

    int scale = 0;
    std::vector<std::uint8_t> pixels;

    int columns() const { return aspect_columns * scale; }
    int rows() const { return aspect_rows * scale; }
    std::size_t size() const { return std::size_t(rows()) * columns(); }
};

/*!
 * \brief A camera that pans round a panorama, and always has something to send.
 *
 * As in a video call, each picture has the resolution that keeps up the picture rate, at
 * the speed at which the output has lately been read. It knows nothing else of the link.
 */
class ARADC_API picture_source : public gr::sync_block
{
public:
    //! \param panorama row-major grey levels, as high as a picture at full scale
    picture_source(std::vector<std::uint8_t> panorama,
                   double picture_rate_hz,
                   double pan_columns_per_s);

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    using clock = std::chrono::steady_clock;

    int next_scale(double elapsed_s);
    void shoot(int scale);

    const std::vector<std::uint8_t> d_panorama;
    const int d_panorama_columns;
    const double d_picture_rate_hz;
    const double d_pan_columns_per_s;

    clock::time_point d_last_shot = clock::now();
    double d_pan = 0;          //!< the panorama's column at the picture's left edge
    double d_recent_bytes = 0; //!< read in d_recent_s; both forget the past alike
    double d_recent_s;
    picture d_picture;
    std::size_t d_sent = 0; //!< pixels of that picture
};

//! Keeps the newest whole picture of a picture_source's bytes.
class ARADC_API picture_sink : public gr::sync_block
{
public:
    picture_sink();

    //! The newest picture, or an empty one if none has arrived since the last call.
    picture take();

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    picture d_arriving;
    std::mutex d_mutex; //!< guards d_newest
    picture d_newest;
};

} // namespace gr::aradc
