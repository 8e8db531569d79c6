// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>

#include "mac/user/block_sender.h"
#include "phy/user/precompensator.h"
#include "phy/user/slot_modulator.h"

namespace gr::aradc::mac {

/*!
 * \brief One user, from its queue to its samples. It knows only what its grants say.
 *
 * On a coded link it sends sounding pilots only while it has something to send. That is
 * its scheduling request: the scheduler gives no stream to a user that it has not heard.
 */
class terminal
{
public:
    /*!
     * \param session  see block_sender
     * \param is_remote it has a clock of its own, and may outlive its base station
     */
    terminal(const ofdm_frame& frame,
             const mac_settings& settings,
             int user,
             std::uint64_t session,
             bool is_remote = false);

    //! The link's, which turns pdu_timeout_ms into slots.
    void set_sample_rate(double sample_rate);

    send_queue& queue() { return d_queue; }
    const send_queue& queue() const { return d_queue; }
    const block_sender& sender() const { return d_sender; }

    //! Whether all has been sent, and on a coded link acknowledged.
    bool is_idle() const { return d_queue.empty() && d_sender.is_idle(); }

    /*!
     * \brief Makes the granted slot, and adds it to output().
     *
     * \param start where in the output the slot would begin without its correction
     * \param gain  scales the samples
     * \returns the bytes that the slot carries: the payload's, or the transport block's
     */
    int send(const grant& granted,
             std::int64_t start,
             float gain,
             phy::slot_modulator& modulator);

    phy::precompensator& output() { return d_output; }

private:
    int map(const grant& granted);
    void queue_test_bytes();

    const ofdm_frame& d_frame;
    const mac_settings& d_settings;
    int d_user;
    bool d_is_remote;
    double d_sample_rate = 0;
    send_queue d_queue;
    block_sender d_sender;
    phy::precompensator d_output;
    std::optional<std::uint64_t> d_sounding_since; //!< while it has something to send
    std::uint64_t d_test_words = 0;
    std::vector<phy::sample> d_symbols;
};

} // namespace gr::aradc::mac
