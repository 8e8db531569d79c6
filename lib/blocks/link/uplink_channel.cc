// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/uplink_channel.h>

#include "blocks/base/buffers.h"
#include "blocks/base/stream_block.h"
#include "blocks/messages/keys.h"
#include "channel/receiver_front_ends.h"
#include "channel/uplink.h"
#include "model/frequency_grid.h"
#include "model/samples.h"

namespace gr::aradc {
namespace {

//! The middles of equal parts of the band, at which a csi gives the response.
std::vector<double>
response_frequencies(const multipath_channel& channel, double sample_rate, int before)
{
    std::vector<model::delay_profile> profiles(channel.candidates());
    for (const channel_path& path : channel.paths()) {
        double power = 0;
        for (const std::complex<double> gain : path.signature)
            power += std::norm(gain * path.gain);
        profiles[path.candidate].push_back({ path.delay_s * sample_rate, power });
    }
    const int count = model::response_size(profiles, before);
    std::vector<double> frequencies(count);
    for (int i = 0; i < count; ++i)
        frequencies[i] = ((i + 0.5) / count - 0.5) * sample_rate;
    return frequencies;
}

//! Whether any user's symbols arrive late, or off frequency.
bool shifts_users(const impairment_settings& given)
{
    const auto any = [](const auto& values) {
        return std::any_of(values.begin(), values.end(), [](double x) { return x != 0; });
    };
    return any(given.delay_samples) || any(given.delay_ns) || any(given.clock_ppm) ||
           any(given.carrier_offset_hz);
}

one_or_each checked_noise(const one_or_each& noise_power_dbm, int antennas)
{
    csi trial;
    model::set_noise(
        trial.noise_power_dbm, trial.interference, noise_power_dbm, antennas);
    return noise_power_dbm;
}

class uplink_channel_impl : public uplink_channel, public stream_block
{
public:
    uplink_channel_impl(int antennas,
                        int candidates,
                        const channel_settings& settings,
                        std::vector<multipath_channel> channels)
        : gr::block("uplink_channel",
                    vector_port("candidates", candidates, max_candidates),
                    vector_port("antennas", antennas, max_antennas)),
          stream_block({ antennas, 0, candidates }),
          d_settings(settings),
          d_array(antennas, settings.array, settings.spacing_wavelengths),
          d_noise_power_dbm(checked_noise(settings.noise_power_dbm, antennas)),
          d_sequence({ antennas,
                       candidates,
                       settings,
                       settings.delay_spread_ns,
                       settings.sample_rate },
                     std::move(channels),
                     settings.update_samples > 0),
          d_uplink(d_array, candidates, settings.seed, settings),
          d_receivers(antennas, settings.seed, settings)
    {
        message_port_register_out(keys::csi);
    }

    void set_multipath(const multipath_channel& channel) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_sequence.set_given({ channel });
        d_was_set = true;
    }

    void set_noise_power_dbm(const one_or_each& noise_power_dbm) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_noise_power_dbm = checked_noise(noise_power_dbm, d_sizes.antennas);
        d_was_set = true;
    }

    void set_speed_mps(double speed_mps) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_sequence.set_speed_mps(speed_mps);
    }

    real_matrix positions() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        return d_sequence.positions();
    }

    antenna_array array() const override { return d_array; }

    bool start() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_primed = 0; // The buffers are new.
        if (d_announced.channel.empty()) {
            announce(0);
            use_announced();
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const int ahead = d_uplink.latency();
        required[0] = ahead > 0 && !input_ended(*this, 0, ahead) ? ahead + 1 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        if (d_sequence.is_fractional())
            d_uplink.allow_fractional_paths();

        // The uplink gets the input early by its latency, so that tags keep to their
        // samples.
        const int ahead = d_uplink.latency();
        const std::size_t width = d_sizes.candidates;
        const auto* sent = static_cast<const gr_complex*>(in[0]);
        int available = ninput_items[0] - ahead;
        std::vector<gr_complex> padded;
        if (available <= 0) {
            available = ninput_items[0];
            if (!input_ended(*this, 0, available))
                return 0;
            padded.assign(sent, sent + available * width);
            padded.resize((available + ahead) * width);
            sent = padded.data();
        }

        const int count = begin_run(std::min(noutput_items, available));
        d_uplink.prime(sent + d_primed * width, ahead - d_primed);
        d_primed = ahead;
        auto* received = static_cast<gr_complex*>(out[0]);
        const int made = d_uplink.apply(sent + ahead * width, received, count);
        d_receivers.apply(received, made);
        consume_each(count);
        return made;
    }

private:
    void apply(changes& here) override
    {
        if (here.slot && here.slot != d_slot) {
            d_slot = here.slot;
            if (d_announced.slot != d_slot)
                announce(d_slot);
            use_announced();
            announce(*d_slot + 1);
        } else if (!d_slot && d_was_set) {
            announce(std::nullopt);
            use_announced();
        }
        d_carries_flat_link |= here.transmitter.has_value();
        if (d_carries_flat_link && here.slot)
            check_flat_link();
    }

    void check_flat_link()
    {
        if (!d_announced.response.empty())
            d_log.warn_once("the channel has a delay spread, and the flat link has no "
                            "equaliser, so it delivers less than is predicted; use the "
                            "OFDM link");
        if (shifts_users(d_settings))
            d_log.warn_once(
                "users have a delay or a frequency error, which the flat link "
                "does not correct, so it delivers less than is predicted; use "
                "the OFDM link");
    }

    void announce(std::optional<std::uint64_t> slot)
    {
        d_announced.slot = slot;
        const std::uint64_t number = slot.value_or(0);
        const auto before = d_announced_paths.snapshot;
        d_announced_paths = d_sequence.at(number);
        if (d_announced_paths.snapshot != before || d_uplink.antennas().drifts())
            describe(double(number) * d_settings.slot_ms / 1000);
        d_announced_noise_dbm = d_noise_power_dbm;
        d_announced.interference = d_interference;
        model::set_noise(d_announced.noise_power_dbm,
                         d_announced.interference,
                         d_noise_power_dbm,
                         d_sizes.antennas);
        d_was_set = false;
        message_port_pub(keys::csi, to_pmt(d_announced));
    }

    //! Fills in the csi for the announced paths, so long after the start.
    void describe(double seconds)
    {
        d_interference =
            channel::interference_covariance(d_uplink.interference(),
                                             d_uplink.antennas().drift_after(seconds),
                                             d_receivers.spurs());
        const multipath_channel received =
            d_uplink.antennas().received(*d_announced_paths.snapshot, seconds);
        d_announced.channel = received.signatures(d_settings.sample_rate);
        const int frequencies = int(d_announced.response.size());
        d_announced.response.clear();
        if (!received.is_flat())
            d_announced.response = received.response(
                response_frequencies(received, d_settings.sample_rate, frequencies));
    }

    void use_announced() { d_uplink.set(d_announced_paths, d_announced_noise_dbm); }

    const channel_settings d_settings;
    const antenna_array d_array;
    one_or_each d_noise_power_dbm;
    channel::channel_sequence d_sequence;
    channel::uplink d_uplink;
    channel::receiver_front_ends d_receivers;
    std::optional<std::uint64_t> d_slot; //!< that the stream is in
    csi d_announced;
    channel::slot_channel d_announced_paths;
    one_or_each d_announced_noise_dbm;
    complex_matrix d_interference; //!< without the antennas' own noise
    bool d_was_set = false;
    bool d_carries_flat_link = false;
    int d_primed = 0; //!< items that the uplink has had, and that are not consumed yet
};

} // namespace

uplink_channel::sptr uplink_channel::make(int antennas,
                                          int candidates,
                                          const channel_settings& settings,
                                          std::vector<complex_matrix> channels)
{
    std::vector<multipath_channel> drops;
    drops.reserve(channels.size());
    for (complex_matrix& each : channels)
        drops.emplace_back(std::exchange(each, {}));
    return make_multipath(antennas, candidates, settings, std::move(drops));
}

uplink_channel::sptr
uplink_channel::make_multipath(int antennas,
                               int candidates,
                               const channel_settings& settings,
                               std::vector<multipath_channel> channels)
{
    return gnuradio::make_block_sptr<uplink_channel_impl>(
        antennas, candidates, settings, std::move(channels));
}

} // namespace gr::aradc
