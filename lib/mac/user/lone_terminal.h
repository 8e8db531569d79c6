// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/user/terminal.h"

namespace gr::aradc::mac {

/*!
 * \brief A terminal with a radio to itself, whose grants may be lost, late or forged.
 *
 * Its output counts samples on its own clock, and comes in whole periods of one slot's
 * length. Periods in which it has nothing to send may be left out.
 */
class lone_terminal
{
public:
    //! No grant can raise the power above the settings' max_power_dbm and gain_db.
    lone_terminal(const ofdm_frame& frame,
                  const mac_settings& settings,
                  int user,
                  std::uint64_t session);
    lone_terminal(const lone_terminal&) = delete;
    lone_terminal& operator=(const lone_terminal&) = delete;

    void set_sample_rate(double sample_rate) { d_terminal.set_sample_rate(sample_rate); }
    send_queue& queue() { return d_terminal.queue(); }
    const block_sender& sender() const { return d_terminal.sender(); }
    bool is_idle() const { return d_terminal.is_idle(); }

    /*!
     * Call it when nothing is available. Returns false for a grant whose time has passed.
     * \param start of the slot, without its timing advance
     */
    bool obey(grant granted, std::int64_t start);

    //! How many samples read() can give. They end with their period at the latest.
    int available() const;

    //! Returns the number of the period, if the samples begin one.
    std::optional<std::uint64_t> read(phy::sample* out, int count);

    //! For a clock that begins anew. What was not acknowledged stays.
    void restart();

private:
    const ofdm_frame d_frame;
    const mac_settings d_settings;
    phy::slot_modulator d_modulator;
    terminal d_terminal;
    std::optional<std::int64_t> d_last_begin; //!< of the last slot obeyed
    std::int64_t d_position = 0;
    std::int64_t d_settled = 0;
    std::int64_t d_resume = 0; //!< where the output goes on after the period under way
};

} // namespace gr::aradc::mac
