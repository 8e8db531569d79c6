// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/receiver_front_ends.h"
#include "channel/uplink.h"
#include "settings.h"

#include <vector>

namespace gr::aradc::usrp {

using sample = std::complex<float>;

enum class direction { rx, tx };

constexpr double default_frequency_hz = 2.4e9;

/*!
 * \brief All that is analog: from the DACs through mixers, channel and phase shifters to
 * the ADCs. It knows no clock; the caller says which samples it wants.
 */
class signal_path
{
public:
    explicit signal_path(const settings& given);

    //! Draws a new phase for the channel's oscillator.
    void tune(direction way, int channel, double frequency_hz);
    void set_gain_db(direction way, int channel, double gain_db);

    //! Connects a receive channel to the tone that all share, or back to its antenna.
    void use_reference(int channel, bool enabled);

    //! \p weights is Phi^H, channels x antennas.
    void set_shifters(const sample* weights);

    /*!
     * Turns \p count items of all transmit channels, which it overwrites, into as many of
     * all receive channels, the first being sample \p first of the device. The result
     * lasts until the next call.
     */
    const sample* propagate(sample* sent, std::int64_t first, int count, double rate);

    //! The same from items of all users, which have been through their own mixers.
    const sample* receive(const sample* sent, std::int64_t first, int count, double rate);

    //! As tuned, without the oscillator's error.
    double frequency_hz(direction way, int channel) const;

    //! The gain and phase that a transmit channel gives its samples.
    sample transmit_response(int channel) const { return d_tx.at(channel).response(); }

private:
    struct front_end {
        double frequency_hz = default_frequency_hz;
        double gain_db = 0;
        double mismatch_db = 0;
        double phase = 0;
        double drift = 0; //!< in radians a second
        std::uint64_t tunes = 0;
        bool on_reference = false;

        sample response() const; //!< before any drift
    };

    front_end& front(direction way, int channel);
    void build_channel(double rate);
    void mix_up(sample* sent, std::int64_t first, int count, double rate) const;
    void mix_down(sample* received, std::int64_t first, int count, double rate) const;

    settings d_settings;
    std::vector<front_end> d_rx;
    std::vector<front_end> d_tx;
    double d_rate = 0; //!< that d_uplink was built for
    std::optional<channel::uplink> d_uplink;
    std::optional<channel::receiver_front_ends> d_receivers;
    kernels::stream_product d_shifters;
    kernels::gaussian_sequence d_noise;
    float d_noise_rms;
    std::vector<sample> d_at_antennas;
    std::vector<sample> d_at_chains;
};

} // namespace gr::aradc::usrp
