// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/aradc/matrix.h>

#include <array>

namespace gr::aradc {

//! Where a wave comes from: x is along broadside, y along the array's rows, and z is up.
using unit_vector = std::array<double, 3>;

//! Azimuth turns from broadside towards y, and elevation rises from the horizon.
ARADC_API unit_vector direction_of(double azimuth_deg, double elevation_deg = 0);

struct plane_wave {
    std::complex<double> gain;
    unit_vector from;
};

//! The shape of an array, as a setting. The default is linear, with any number of
//! antennas.
struct ARADC_API array_layout {
    int rows = 0;
    int columns = 0;
    real_matrix positions{}; //!< antennas x 3, in wavelengths; if given, they alone count

    //! "linear", or rows x columns such as "8x8". Throws std::invalid_argument otherwise.
    static array_layout parse(const std::string& text);

    //! 0 if any number will do.
    int antennas() const { return positions.empty() ? rows * columns : positions.rows(); }
};

/*!
 * \brief Isotropic antennas at any positions.
 *
 * A linear array lies along y. A planar one stands in the y-z plane, and its antenna
 * `row * columns + column` is at y = column and z = row, in spacings.
 */
class ARADC_API antenna_array
{
public:
    //! Throws std::invalid_argument unless \p layout has room for exactly \p antennas.
    explicit antenna_array(int antennas,
                           const array_layout& layout = {},
                           double spacing_wavelengths = 0.5);

    int antennas() const { return d_antennas; }

    //! antennas x 3, in wavelengths.
    real_matrix positions() const;

    //! The steering vector: exp(j 2 pi position . from) at each antenna.
    std::vector<std::complex<double>> response(const unit_vector& from) const;

    //! Adds \p gain times the steering vector to \p sum, which has a value per antenna.
    void add_response(std::complex<double> gain,
                      const unit_vector& from,
                      std::complex<double>* sum) const
    {
        add_waves({ { gain, from } }, sum);
    }

    //! The same for several waves, in their order, and faster.
    void add_waves(const std::vector<plane_wave>& waves, std::complex<double>* sum) const;

private:
    int d_antennas;
    array_layout d_layout;
    double d_spacing;
};

} // namespace gr::aradc
