// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/noise_meter.h"
#include "phy/base_station/sounder.h"
#include "phy/base_station/user_states.h"
#include "phy/base_station/waveform.h"

namespace gr::aradc::phy {

//! What a slot's head showed, and all that its body needs of the history.
struct slot_head {
    std::shared_ptr<const chain_set> chains;
    std::optional<slot_timing> found;
    std::optional<int> window; //!< of the FFT, if one is worth trying
    bool locked = false;       //!< by the preamble or, after a recent lock, the sounding
    noise_meter noise;
    double noise_power_dbm = 0; //!< at one antenna, as last measured under lock
    sounding sounded;           //!< under lock, if max_power_dbm tells the pilots' power
    std::vector<soft_buffer> earlier; //!< per user of a coded slot
};

//! How many samples later the slots should start, if they should move.
inline std::optional<std::int64_t> correction(const std::optional<slot_timing>& found,
                                              bool locked)
{
    return !found || (locked && found->is_centred) ? std::nullopt
                                                   : std::optional(found->error);
}

/*!
 * \brief The receiver's serial part, which holds all that it remembers between slots.
 *
 * Slots pass begin() and read_head() in order, and their results pass apply() in order.
 * The heads may be ahead of the results; a head knows those that were applied before it.
 */
class slot_tracker
{
public:
    slot_tracker(const ofdm_frame& frame, waveform& wave, workers& team);

    //! As a slot starts, \p offset being its samples'. \p given must fit the frame.
    void begin(const allocation& given, std::int64_t offset);

    //! Whether a slot can do without its samples before \p end: they hold no pilot, and a
    //! recent lock tells the timing and the noise.
    bool can_bridge(std::uint64_t end) const;

    //! Needs ofdm_frame::body_start() symbols, unless the samples are damaged.
    slot_head read_head(const slot_samples& samples, const slot_plan& plan);

    //! Takes what a body found into the history, and adds the users' states to its
    //! status.
    void apply(slot_result& result);

    //! For a break in the samples. What was learnt of the channel goes; soft bits stay.
    void reset();

private:
    void find_lock(const slot_samples& samples, const allocation& given, slot_head& head);
    void lock(double noise_power);

    const ofdm_frame d_frame;
    waveform& d_waveform;
    sounder d_sounder;
    allocation d_chains_of;
    std::shared_ptr<const chain_set> d_chains = std::make_shared<chain_set>();

    std::int64_t d_offset = 0;
    int d_window = 0;
    int d_coasting_left = 0; //!< slots in which the last lock's timing is still tried
    double d_noise_power = 0;
    soft_buffers d_soft_buffers;
    user_states d_states;
};

} // namespace gr::aradc::phy
