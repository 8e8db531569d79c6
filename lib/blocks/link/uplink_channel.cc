// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/uplink_channel.h>

#include "blocks/base/stream_block.h"
#include "blocks/messages/keys.h"
#include "channel/channel_sequence.h"
#include "channel/impaired_channel.h"
#include "model/dbm.h"

namespace gr::aradc {
namespace {

class uplink_channel_impl : public uplink_channel, public stream_block
{
public:
    uplink_channel_impl(int antennas,
                        int candidates,
                        const channel_settings& settings,
                        std::vector<complex_matrix> channels)
        : gr::block("uplink_channel",
                    vector_port("candidates", candidates, max_candidates),
                    vector_port("antennas", antennas, max_antennas)),
          stream_block({ antennas, 0, candidates }),
          d_noise_power_dbm(checked_dbm("noise_power_dbm", settings.noise_power_dbm)),
          d_sequence(antennas, candidates, settings, std::move(channels)),
          d_channel(antennas, candidates, settings, settings)
    {
        message_port_register_out(keys::csi);
    }

    void set_channel(const complex_matrix& channel) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_sequence.set_given({ channel });
        d_was_set = true;
    }

    void set_noise_power_dbm(double noise_power_dbm) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_noise_power_dbm = checked_dbm("noise_power_dbm", noise_power_dbm);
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

    bool start() override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        if (d_announced.channel.empty()) {
            announce(0);
            use_announced();
        }
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        const int count = begin_run(std::min(noutput_items, ninput_items[0]));
        d_channel.apply(static_cast<const gr_complex*>(in[0]),
                        static_cast<gr_complex*>(out[0]),
                        count);
        consume_each(count);
        return count;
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
    }

    void announce(std::optional<std::uint64_t> slot)
    {
        d_announced.slot = slot;
        const std::uint64_t number = slot.value_or(0);
        d_announced_paths =
            d_channel.paths(number, d_sequence.at(number), d_sequence.source());
        d_announced.channel = d_channel.signatures(number, d_announced_paths);
        d_announced.noise_power_dbm = d_noise_power_dbm;
        d_was_set = false;
        message_port_pub(keys::csi, to_pmt(d_announced));
    }

    void use_announced()
    {
        d_channel.set(d_announced_paths, d_announced.noise_power_dbm);
    }

    double d_noise_power_dbm;
    channel::channel_sequence d_sequence;
    channel::impaired_channel d_channel;
    std::optional<std::uint64_t> d_slot; //!< that the stream is in
    csi d_announced;
    channel::channel_paths d_announced_paths;
    bool d_was_set = false;
};

} // namespace

uplink_channel::sptr uplink_channel::make(int antennas,
                                          int candidates,
                                          const channel_settings& settings,
                                          std::vector<complex_matrix> channels)
{
    return gnuradio::make_block_sptr<uplink_channel_impl>(
        antennas, candidates, settings, std::move(channels));
}

} // namespace gr::aradc
