// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_frame.h>

#include <deque>
#include <map>
#include <optional>

namespace gr::aradc::phy {

/*!
 * \brief Decides how a stream with gaps is cut into whole slots. It moves no samples.
 *
 * Two positions run along device time, in samples from the start time: that of the next
 * input sample and that of the next output sample. Where they differ, input is dropped or
 * zeros go out.
 */
class slot_cutter
{
public:
    //! No position may be further from the start time.
    static constexpr double max_position = 1e15;

    struct step {
        enum { drop, zeros, copy } action;
        int count;
        std::int64_t gap = 0; //!< where a harmful run of zeros begins, its length
    };

    slot_cutter(const ofdm_frame& frame, std::int64_t offset, int timing_delay_slots);

    //! The receiver's answer to \p slot. Throws std::invalid_argument if it cannot be
    //! one.
    void answer(std::uint64_t slot, std::optional<double> offset);
    void forget_unanswered() { d_unanswered.clear(); }

    //! Obeys a timestamp, unless it lies more than a slot back.
    bool move_input_to(std::int64_t position);

    //! Gives up the slot under way. The input goes on with \p slot, or the next if later.
    void restart(std::uint64_t slot);

    //! The slot that the input is in, once for each slot.
    std::optional<std::uint64_t> newly_reached_slot();

    //! Between slots: settles which is next and where. False while an answer is due.
    bool locate_slot();
    bool input_reached_slot() const { return d_output_at <= d_input_at; }
    void begin_slot();

    //! What to do with \p available input samples and \p room for output. It counts as
    //! done.
    step advance(int available, int room);

    bool in_slot() const { return d_left > 0; }
    std::uint64_t next_slot() const { return d_next_slot; }
    std::int64_t offset() const { return d_offset; }
    std::int64_t input_position() const { return d_input_at; }
    std::int64_t output_position() const { return d_output_at; }
    std::uint64_t lost_samples() const { return d_lost; }

private:
    const int d_length;
    const int d_prefix;
    const int d_timing_delay;

    std::int64_t d_offset;
    std::int64_t d_input_at = 0;
    std::int64_t d_output_at = 0;
    std::uint64_t d_lost = 0;
    bool d_has_read = false; //!< since the last restart

    std::uint64_t d_next_slot = 0;
    std::optional<std::uint64_t> d_reached;
    int d_left = 0; //!< of the slot under way
    bool d_in_gap = false;

    std::map<std::uint64_t, std::int64_t> d_corrections; //!< by their first slot
    std::deque<std::uint64_t> d_unanswered;
};

} // namespace gr::aradc::phy
