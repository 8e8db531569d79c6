// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/ranging_detector.h"
#include "phy/base_station/slot_data.h"

#include <gnuradio/aradc/ofdm_frame.h>

#include <memory>
#include <optional>

namespace gr::aradc::phy {

/*!
 * \brief The whole receiver, one slot at a time: begin(), read_head(), read_body().
 *
 * The head, which ends with the sounding, is read as soon as it is there: a scheduler in
 * lockstep must answer before the transmitter goes on, and a delay in the channel holds
 * the end of a slot back until it does.
 */
class slot_receiver
{
public:
    //! The output does not depend on \p threads.
    explicit slot_receiver(const ofdm_frame& frame, int threads = 1);
    ~slot_receiver();

    //! \p given must fit the frame, and outlive the slot. \p offset is the sum of the
    //! corrections that have moved the slots so far.
    void begin(std::uint64_t slot, const allocation& given, std::int64_t offset = 0);

    //! Takes items of one sample per chain, at most the slot's length in all.
    void append(const std::complex<float>* in, int count);

    //! Whether this slot can do without its samples before \p end: they hold no pilot,
    //! and a recent lock tells the timing and the noise.
    bool can_bridge(std::uint64_t end) const;

    //! Needs body_start() symbols. Returns the sounding, if the slot has one, is locked,
    //! and tells the power of its pilots in max_power_dbm. \p has_gap says that zeros
    //! stand in for lost samples.
    sounding read_head(bool has_gap = false);

    //! Needs the whole slot. Returns whether \p out was filled: under lock, if there are
    //! users.
    bool read_body(slot_data& out);

    //! Needs the whole slot, but no lock.
    ranging_detector::outcome find_ranging(const ranging_request& request);

    //! Whether this slot's preamble came close enough to its time or, if it was faint or
    //! spoilt after a recent lock, its pilots did.
    bool locked() const;

    //! At one antenna, as last measured under lock.
    double noise_power_dbm() const;

    //! Once locked, or after read_body(): how many samples later the slots should start,
    //! if they should move.
    std::optional<std::int64_t> correction() const;

    //! Drops what earlier slots have taught.
    void reset();

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::aradc::phy
