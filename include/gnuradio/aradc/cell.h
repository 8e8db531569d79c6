// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/multipath_channel.h>

#include <cstdint>

namespace gr::aradc {

//! The paper's cell, and our choices where it leaves one open.
struct cell_settings {
    double radius_m = 500;            //!< the cell's radius
    double min_distance_m = 10;       //!< the least distance from a user to the array
    double path_loss_db = 72;         //!< path loss at one metre
    double path_loss_exponent = 2.92; //!< path loss grows as the distance to this power
    double shadowing_db = 1;          //!< standard deviation of the log-normal shadowing
    int clusters = 3;                 //!< clusters of rays for each user
    int rays = 5;                     //!< rays in each cluster
    double angle_spread_deg = 7.5;    //!< standard deviation of the Laplacian rays
    double spacing_wavelengths = 0.5; //!< antenna spacing of a linear or planar array
    double carrier_hz = 28e9;         //!< sets the Doppler shift, and nothing else
    double speed_mps = 1;             //!< the speed of every user
    array_layout array{}; //!< "linear", rows x columns such as "8x8", or positions
    double elevation_spread_deg = 15; //!< standard deviation of the clusters' tilts

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("radius_m", radius_m);
        visit("min_distance_m", min_distance_m);
        visit("path_loss_db", path_loss_db);
        visit("path_loss_exponent", path_loss_exponent);
        visit("shadowing_db", shadowing_db);
        visit("clusters", clusters);
        visit("rays", rays);
        visit("angle_spread_deg", angle_spread_deg);
        visit("spacing_wavelengths", spacing_wavelengths);
        visit("carrier_hz", carrier_hz);
        visit("speed_mps", speed_mps);
        visit("array", array);
        visit("elevation_spread_deg", elevation_spread_deg);
    }
};

/*!
 * \brief Users on a disc, and their extended Saleh-Valenzuela channels to an array.
 *
 * A user's first cluster arrives from the user's bearing and the others from anywhere.
 * Each ray is then tilted out of the horizon about the y axis, which a linear array
 * cannot see. The mean gain per antenna is 1 before path loss. A seed and a drop's number
 * fix the drop, and more candidates or antennas only add to it.
 */
class ARADC_API cell
{
public:
    //! Starts at drop 0. Throws std::invalid_argument for a setting out of range.
    cell(int antennas,
         int candidates,
         std::uint64_t seed,
         const cell_settings& settings = {});

    //! Places all users anew.
    void drop(std::uint64_t number);

    //! Moves the users in straight lines, turning back at the rims, and turns their rays.
    void advance(double seconds);
    void set_speed_mps(double speed_mps);

    //! antennas x candidates, in path amplitudes.
    complex_matrix channel() const;

    //! Every ray as a path. Each cluster gets a delay, which gives a user this RMS
    //! spread.
    multipath_channel multipath(double delay_spread_ns = 0) const;

    //! One cluster's part of channel().
    complex_matrix cluster_channel(int cluster) const;

    //! candidates x 2: x and y in metres.
    real_matrix positions() const;

    const cell_settings& settings() const { return d_settings; }

private:
    struct ray {
        std::complex<double> gain;
        double angle;   //!< of arrival, from the user's bearing
        double doppler; //!< cosine between the user's heading and the ray's departure
        std::complex<double> tilt = 1; //!< a phasor in the x-z plane
    };
    struct user {
        std::complex<double> position;
        std::complex<double> heading;
        double shadowing_db;
        std::vector<ray> rays;
    };

    void draw_tilts();
    multipath_channel clusters(int first, int count, double delay_spread_ns) const;

    antenna_array d_array;
    std::uint64_t d_seed;
    std::uint64_t d_drop = 0;
    cell_settings d_settings;
    std::vector<user> d_users;
};

} // namespace gr::aradc
