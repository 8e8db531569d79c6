// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/stage.h"
#include "blocks/base/timeout.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/fields.h"
#include "mac/base_station/grant_scheduler.h"
#include "mac/base_station/slot_pacer.h"

namespace gr::aradc {

/*!
 * \brief The base of blocks that hold the base station's MAC.
 *
 * It has the inputs `allocation`, `clock` and `feedback`, and the output `committed`. For
 * each slot call may_grant() until it is true, then grant(), then commit().
 */
class grant_stage : public stage
{
public:
    bool start() override;

protected:
    grant_stage(const ofdm_frame& frame, const mac_settings& settings);

    //! Whether the clock, and in lockstep the scheduler and the receiver, allow the next
    //! slot.
    bool may_grant();

    mac::slot_grants grant();

    //! \param payload_bytes per scheduled user, unless they send test symbols
    void commit(const mac::slot_grants& granted,
                std::optional<std::vector<int>> payload_bytes,
                bool last);

    virtual void on_clock(const fields::reader& clock);
    void check(const allocation& given) const override;

    const ofdm_frame d_frame;
    const mac_settings d_settings;
    mac::grant_scheduler d_scheduler; //!< under d_setlock
    mac::slot_pacer d_pacer;
    ended_senders d_ended_senders{ *this };
    std::atomic<std::uint64_t> d_slots{ 0 };
    std::atomic<std::uint64_t> d_skipped{ 0 };

private:
    void apply(changes& here) override;
    bool await_lockstep(std::uint64_t slot);

    timeout d_answer_wait;
    std::uint64_t d_slack = 0; //!< slots by which lockstep has given way
    bool d_may_grant = false;
};

} // namespace gr::aradc
