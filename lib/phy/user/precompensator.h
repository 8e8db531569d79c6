// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/frequency_shifter.h"
#include "phy/ofdm_modem.h"
#include "phy/user/clock_correction.h"

#include <deque>

namespace gr::aradc::phy {

/*!
 * \brief Lays a user's slots out on its own sample clock, moved in time and frequency by
 * its corrections.
 *
 * A slot with a timing advance begins before the one ahead of it has ended on that clock.
 * The stream can therefore be read only up to settled(), until the next slot is added.
 */
class precompensator
{
public:
    explicit precompensator(const ofdm_frame& frame)
        : d_slot_length(frame.slot_length()), d_fft_size(frame.settings().fft_size)
    {
    }

    //! \param start where the slot would begin without a correction
    void
    add(std::vector<sample> slot, std::int64_t start, const clock_correction& correction);

    //! Where the next slot will begin, if the correction stays on its course.
    std::int64_t settled() const { return d_settled; }

    //! Adds the stream from \p first on to every \p stride-th value of \p out, and
    //! forgets all before its end.
    void read(std::int64_t first, int count, sample* out, int stride);

private:
    struct burst {
        std::int64_t start;
        std::vector<sample> samples;

        std::int64_t end() const { return start + std::int64_t(samples.size()); }
    };

    int d_slot_length;
    int d_fft_size;
    std::deque<burst> d_bursts;
    std::int64_t d_settled = 0;
    model::frequency_shifter d_oscillator;
    std::int64_t d_oscillator_at = 0;
};

} // namespace gr::aradc::phy
