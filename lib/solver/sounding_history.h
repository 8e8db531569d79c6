// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/matrix.h>

#include <deque>

namespace gr::aradc::solver {

/*!
 * \brief Recent soundings, as samples of what the channel of moving users will be next.
 *
 * A sounding is antennas x candidates at each of some frequencies. Each user's phase in
 * each of them is arbitrary, and a user who did not sound has zeros.
 */
class sounding_history
{
public:
    using sounding = std::vector<complex_matrix>;

    //! Keeps up to \p most, and forgets those that are of other users or places.
    void add(sounding newest, int most);

    void clear() { *this = {}; }

    //! Whether the newest sounding is of the same cell as the one before.
    bool continues() const { return d_soundings.size() > 1; }

    //! Whether the channel changed noticeably between those two.
    bool is_moving() const { return d_is_moving; }

    /*!
     * Up to \p most soundings for channel_samples, newest first; of a still channel, the
     * newest alone. Each older one is mixed with the newest, as far as the user's channel
     * lasts from one sounding to the next, so a slow user's past counts for little.
     */
    std::vector<sounding> samples(int most) const;

private:
    double correlation(int user) const;

    std::deque<sounding> d_soundings; //!< newest first
    //! For each two neighbours among them, and each user: their |correlation|^2.
    std::deque<std::vector<double>> d_steps;
    bool d_is_moving = false;
};

} // namespace gr::aradc::solver
