// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/fading.h>
#include <gnuradio/aradc/impairments.h>
#include <gnuradio/aradc/one_or_each.h>
#include <gnuradio/block.h>

namespace gr::aradc {

struct channel_settings : fading_settings, impairment_settings {
    one_or_each noise_power_dbm = -104; //!< at each antenna: one for all, or one each

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        fading_settings::for_each(visit);
        impairment_settings::for_each(visit);
        visit("noise_power_dbm", noise_power_dbm);
    }
};

/*!
 * \brief Block fading and noise, from a vector of `candidates` to one of `antennas`.
 *
 * Unless `update_samples` is set, the paths change on `slot` tags alone. All tags pass
 * through, and no delay moves them. If any delay lies between samples, an output waits
 * for 15 later inputs. Under `clock_ppm` the tags keep to the samples of the fastest
 * user.
 *
 * Message output: `csi`, one slot ahead of the samples. That of slot 0 goes out at the
 * start, and that of slot n + 1 as slot n begins. So that each csi is true, a setter
 * applies from the first slot whose csi is still to go out. Where the stream has no slots
 * it applies at once, with a csi that names none. A csi includes the antennas' errors.
 * Under multipath it holds the `response` at 16 frequencies, or up to 31 where an echo
 * would alias on 16, and each user's dominant signature. An interferer and spurs are in
 * its `interference`, and so is the noise that any antenna has beyond the quietest.
 */
class ARADC_API uplink_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<uplink_channel>;

    /*!
     * \param channels antennas x candidates matrices in path amplitudes. If there are
     *                 any, they take the model's place: each for `slots_per_drop` slots,
     *                 and from the first again after the last.
     */
    static sptr make(int antennas,
                     int candidates,
                     const channel_settings& settings = {},
                     std::vector<complex_matrix> channels = {});

    //! The same for channels with delays, or with Doppler shifts, by which they move on.
    static sptr make_multipath(int antennas,
                               int candidates,
                               const channel_settings& settings,
                               std::vector<multipath_channel> channels);

    //! Replaces the model or the given channels with this one.
    virtual void set_multipath(const multipath_channel& channel) = 0;
    void set_channel(const complex_matrix& channel)
    {
        set_multipath(multipath_channel(channel));
    }

    virtual void set_noise_power_dbm(const one_or_each& noise_power_dbm) = 0;
    virtual void set_speed_mps(double speed_mps) = 0;

    //! candidates x 2: x and y in metres. Empty for given channels.
    virtual real_matrix positions() = 0;

    //! The base station's, as the settings describe it.
    virtual antenna_array array() const = 0;
};

} // namespace gr::aradc
