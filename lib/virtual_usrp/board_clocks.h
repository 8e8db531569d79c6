// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <uhd/types/time_spec.hpp>

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::aradc::usrp {

//! True time, in cycles of the master clock.
using ticks = std::int64_t;

//! What each motherboard believes the time to be. They disagree until they are set.
class board_clocks
{
public:
    board_clocks(int boards, ticks per_second)
        : d_boards(boards), d_per_second(per_second)
    {
        for (int board = 0; board < boards; ++board)
            d_boards[board].offset = board * (d_per_second + d_per_second / 3);
    }

    ticks per_second() const { return d_per_second; }

    /*!
     * Changes the master clock at \p now, and returns that moment in the new ticks. The
     * boards' counters keep their counts, which now mean another time (set_tick_rate and
     * sync_times in b200_impl.cpp).
     */
    ticks set_rate(ticks per_second, ticks now)
    {
        const ticks rescaled = std::llround(double(now) * per_second / d_per_second);
        for (state& clock : d_boards)
            clock.offset += now - rescaled;
        d_per_second = per_second;
        return rescaled;
    }

    uhd::time_spec_t shown(int board, ticks time) const
    {
        return uhd::time_spec_t::from_ticks(time + d_boards[board].offset, d_per_second);
    }

    ticks meant(int board, const uhd::time_spec_t& time) const
    {
        return time.to_ticks(d_per_second) - d_boards[board].offset;
    }

    bool agree(int board, int other) const
    {
        return d_boards[board].offset == d_boards[other].offset;
    }

    uhd::time_spec_t last_pps(int board) const { return d_boards[board].last_pps; }

    void set(int board, const uhd::time_spec_t& time, ticks now)
    {
        d_boards[board].offset = time.to_ticks(d_per_second) - now;
    }

    void set_at_pps(int board, const uhd::time_spec_t& time)
    {
        d_boards[board].armed = time;
    }
    void connect_pps(int board, bool connected) { d_boards[board].has_pps = connected; }

    //! Takes the pulses, one on each whole second, after \p from and up to \p to.
    void advance(ticks from, ticks to)
    {
        const ticks first = (from / d_per_second + 1) * d_per_second;
        if (first > to)
            return;
        for (int board = 0; board < int(d_boards.size()); ++board) {
            state& clock = d_boards[board];
            if (!clock.has_pps)
                continue;
            if (clock.armed)
                set(board, *clock.armed, first);
            clock.armed.reset();
            clock.last_pps = shown(board, to - to % d_per_second);
        }
    }

private:
    struct state {
        ticks offset = 0;
        bool has_pps = true;
        uhd::time_spec_t last_pps;
        std::optional<uhd::time_spec_t> armed;
    };

    std::vector<state> d_boards;
    ticks d_per_second;
};

} // namespace gr::aradc::usrp
