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
 * lane. NaN is read as 0. Only the constructor and add_levels() allocate.
 */
class stream_quantizer
{
public:
    //! A set of levels that this quantizer has been given.
    struct level_set {
        int magnitudes = 0;    //!< half the number of levels
        double cell_width = 0; //!< the unit of all that follows
        int first_cell = 0;
        int cells = 0;

        // In the short table, (slope + bend u) u rounds to the rank of a threshold beside
        // u.
        bool is_short = false;
        float slope = 0;
        float bend = 0;
    };

    //! Every lane starts by putting out 0. Up to \p threads may call apply() at once.
    explicit stream_quantizer(int width, int threads = 1);

    /*!
     * \p levels ascend, and their number is a power of two. The first set of each size up
     * to 32 is the fastest to use.
     */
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
               std::uint64_t* beyond_limit,
               int thread = 0);

    //! The short sets' magnitudes, each beside the threshold under it. A set of n starts
    //! at n.
    struct alignas(64) short_table {
        static constexpr int size = 32;
        float level[size];
        float threshold[size];
    };

    //! The two levels that can be nearest to the magnitudes of one cell.
    struct alignas(8) cell {
        float lower, upper;
    };

    //! The settings of as many neighbouring rails as the widest vector holds.
    struct alignas(64) column {
        static constexpr int rails = 16;
        float to_cells[rails];
        float from_cells[rails];
        float top[rails]; //!< the last threshold
        float slope[rails];
        float bend[rails];
        float
            first_entry[rails]; //!< of the short table, or 0 if the levels are not in it
        float last_cell[rails];
        std::int32_t first_cell[rails];
        float limit[rails];
    };

    //! How many values of each rail of a column were beyond the limit.
    struct alignas(64) tally {
        std::int32_t beyond_limit[column::rails];
    };

    //! All that the inner loops read.
    struct tables {
        short_table shorts{};
        std::vector<cell> cells;
        std::vector<column> row; //!< the fewest whole items that fill whole columns
        int width;
    };

private:
    void add_cells(const std::vector<double>& magnitudes, level_set& set);
    void add_to_short_table(const std::vector<double>& magnitudes, level_set& set);

    tables d_tables;
    std::vector<tally> d_tallies; //!< a row for each thread
};

} // namespace gr::aradc::kernels
