// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::aradc::kernels {

/*!
 * \brief Rounds each rail of a stream of complex vectors to the nearest of its lane's
 * levels.
 *
 * Levels are symmetric about 0, need not be evenly spaced, and may differ from lane to
 * lane. Magnitudes are cut into cells so narrow that only two levels can be nearest in
 * each, so one look-up and one comparison settle a rail at any depth. NaN is read as 0.
 * Only the constructor and add_levels() allocate.
 */
class stream_quantizer
{
public:
    //! A set of levels that this quantizer has been given.
    struct level_set {
        int first_cell = 0;
        int cells = 0;
        double cell_width = 0;
    };

    //! Every lane starts by putting out 0.
    explicit stream_quantizer(int width);

    //! \p levels ascend, and their number is even.
    level_set add_levels(const std::vector<double>& levels);

    /*!
     * The lane's levels become \p scale times \p levels, or 0 if \p scale is not from
     * 1e-30 to 1e36. A rail whose magnitude is above \p limit is counted.
     */
    void set_lane(int lane, const level_set& levels, double scale, double limit);

    //! \p in and \p out may be the same. Adds to each lane's entry of \p beyond_limit.
    void apply(const std::complex<float>* in,
               std::complex<float>* out,
               int count,
               std::uint64_t* beyond_limit);

    //! The settings of as many neighbouring rails as the widest vector holds.
    struct alignas(64) column {
        static constexpr int rails = 16;
        float to_cells[rails];
        float from_cells[rails];
        float last_cell[rails];
        std::int32_t first_cell[rails];
        float limit[rails];
        std::int32_t beyond_limit[rails];
    };

    //! The two levels that can be nearest in a cell, in cell widths.
    struct alignas(8) cell {
        float lower, upper;
    };

private:
    int d_width;
    std::vector<cell> d_cells;
    std::vector<column>
        d_columns; //!< a row: the fewest whole items that fill whole columns
    std::vector<std::complex<float>> d_last_row;
};

} // namespace gr::aradc::kernels
