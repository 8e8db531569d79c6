// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/pdu_ports.h"
#include "blocks/base/refusal_log.h"
#include "blocks/base/timeout.h"
#include "mac/user/terminal_group.h"

#include <gnuradio/aradc/user_terminals.h>

#include <mutex>

namespace gr::aradc {

//! \p users, or all candidates. Throws std::invalid_argument unless each is one, and
//! listed once.
std::vector<int> users_with_ports(const ofdm_frame& frame,
                                  const std::optional<std::vector<int>>& users);

//! The base of blocks that hold all candidates' terminals: their bytes and PDUs in, their
//! samples out.
class terminal_ports : public pdu_ports
{
public:
    void forecast(int noutput_items, gr_vector_int& required) override;

protected:
    //! \param users the candidates behind the inputs
    terminal_ports(const ofdm_frame& frame,
                   const mac_settings& settings,
                   std::vector<int> users,
                   refusal_log& log);

    //! For start(). A restart lost the rest of the slots under way.
    void restart_terminals();

    //! Returns whether there was anything to read.
    bool read_payload(const gr_vector_int& available,
                      const gr_vector_const_void_star& inputs);

    /*!
     * Whether a slot in lockstep may go: its bytes must not depend on how fast the
     * sources are. An idle source is waited for once.
     *
     * \param matters says of a candidate whether the slot depends on its queue
     */
    bool has_payload(const std::function<bool(int)>& matters);

    //! Whether there were sources, and all that they gave has been sent or acknowledged.
    bool all_is_sent(int ended_senders);

    //! As terminal_group::send(), and tags the slot.
    std::vector<int>
    send(const std::vector<mac::grant>& grants, double gain_db, bool is_last);

    int put_out(void* out, int space);
    sender_totals totals_of(int user);

    mac::terminal_group d_terminals;
    bool d_has_pdus = false;

private:
    const std::vector<int> d_users;
    std::mutex d_mutex; //!< for the terminals' counts, which other threads read
    int d_inputs = 0;
    std::vector<timeout> d_payload_waits; //!< per input
};

} // namespace gr::aradc
