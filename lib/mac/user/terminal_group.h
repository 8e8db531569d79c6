// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/user/terminal.h"

namespace gr::aradc::mac {

//! All candidates' terminals on one clock, from their grants to a stream of vectors.
class terminal_group
{
public:
    terminal_group(const ofdm_frame& frame, const mac_settings& settings);
    terminal_group(const terminal_group&) = delete;
    terminal_group& operator=(const terminal_group&) = delete;

    std::vector<terminal>& users() { return d_users; }

    /*!
     * \brief Adds the next slot to the stream, from a grant for each candidate.
     *
     * A user that cannot obey is silent, and its error is thrown once the slot is added.
     * \returns the bytes that each scheduled user's part carries, by lane
     */
    std::vector<int> send(const std::vector<grant>& grants, double gain_db, bool is_last);

    //! How many items read() must give before the next slot's first.
    std::int64_t until_next_slot() const { return d_next_start - d_read; }

    //! Where users send early, this lags behind the slots granted.
    std::int64_t available() const { return d_settled - d_read; }
    void read(phy::sample* out, int count);

    //! Gives up the rest of the slots under way.
    void restart() { d_read = d_settled = d_next_start; }

private:
    const ofdm_frame d_frame;
    const mac_settings d_settings;
    phy::slot_modulator d_modulator;
    std::vector<terminal> d_users;

    // Positions in the stream
    std::int64_t d_read = 0;
    std::int64_t d_settled = 0; //!< no later slot will change what lies before
    std::int64_t d_next_start = 0;
};

} // namespace gr::aradc::mac
