// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/transmitter.h>

#include "blocks/base/buffers.h"
#include "blocks/base/stage.h"
#include "blocks/base/timeout.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/allocation_tag.h"
#include "blocks/messages/keys.h"
#include "kernels/lanes.h"
#include "model/dbm.h"
#include "phy/symbols.h"

#include <array>
#include <thread>

namespace gr::aradc {
namespace {

constexpr int chunk = 64; //!< items that stay in the cache while their lanes are filled
constexpr int longest_slot = 1 << 24;
constexpr int most_own_values = 1 << 25; //!< in a slot, two of which take 512 MB

gr::io_signature::sptr user_ports(int candidates, bool own_streams)
{
    const int ports =
        own_streams ? in_range("candidates", candidates, 1, max_candidates) : 0;
    return gr::io_signature::make(ports, ports, sizeof(gr_complex));
}

class transmitter_impl : public transmitter, public stage
{
public:
    transmitter_impl(int candidates, const transmitter_settings& settings)
        : gr::block("transmitter",
                    user_ports(candidates, settings.own_streams),
                    vector_port("candidates", candidates, max_candidates)),
          stage({ in_range("antennas", settings.antennas, 0, max_antennas),
                  in_range("chains", settings.chains, 0, max_chains),
                  candidates }),
          d_settings(settings),
          d_modulation(settings.modulation),
          d_answer_wait(in_range("timeout_ms", settings.timeout_ms, 0.0, 1e12))
    {
        in_range("slot_length", settings.slot_length, 1, longest_slot);
        d_settings.max_power_dbm = power_limits(settings.max_power_dbm, candidates);

        // A meter reads our output only once the ADC has passed on that whole slot.
        if (settings.own_streams)
            size_buffers(*this,
                         2 * in_range("with own_streams, slot_length",
                                      settings.slot_length,
                                      1,
                                      most_own_values / candidates));
        set_blkd_input_timer_value(2);
    }

    void set_modulation(modulation_kind modulation) override
    {
        d_modulation = modulation;
    }

    bool start() override
    {
        d_ended_senders.reset();
        // stop() and unlock() empty the buffers, so send the last slot again. The channel
        // must enter it, or the csi of the next one never goes out.
        if (d_announced && !has_ended()) {
            --d_next_slot;
            d_left = 0;
            d_announced.reset();
            d_resends = true;
        }
        d_answer_wait.reset();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        if (d_left > 0 && d_settings.own_streams)
            for (const sender& one : d_senders)
                required[one.user] = input_ended(*this, one.user) ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (has_ended())
            return WORK_DONE;
        if (d_left == 0 && !may_start_slot())
            return wait();

        const gr::thread::scoped_lock lock(d_setlock);
        if (d_left == 0)
            start_slot();
        const int count = sendable(std::min(noutput_items, d_left), ninput_items);
        if (count <= 0)
            return count;
        auto* out = static_cast<gr_complex*>(output_items[0]);
        for (int done = 0; done < count; done += chunk)
            send(std::min(chunk, count - done), done, ninput_items, input_items, out);
        if (d_settings.own_streams)
            for (const sender& one : d_senders)
                consume(one.user, std::min(count, ninput_items[one.user]));
        d_left -= count;
        return count;
    }

private:
    struct sender {
        int user;
        int bits;
        float amplitude;
    };

    bool has_ended() const
    {
        return d_left == 0 && d_settings.slots > 0 && d_next_slot >= d_settings.slots;
    }

    bool may_start_slot()
    {
        handle_waiting(keys::allocation);
        // A slot that set_allocation() let start may have had no csi, and gets none
        // before it is sent again.
        if (d_settings.lockstep && !std::exchange(d_resends, false) &&
            !d_queue.answered(d_next_slot)) {
            if (!d_answer_wait.has_expired())
                return false;
            d_log.warn(
                "slot " + std::to_string(d_next_slot) +
                " starts without an answer; is a scheduler connected, and given csi?");
        }
        d_answer_wait.reset();
        return true;
    }

    int wait()
    {
        if (output_ended() || d_ended_senders.count() > 0)
            return WORK_DONE;
        // GNU Radio lets a source that returns 0 sleep until a message comes, but no
        // other block.
        if (d_settings.own_streams)
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        return 0;
    }

    void start_slot()
    {
        changes here;
        here.slot = d_next_slot++;
        here.allocation = d_queue.start_slot(*here.slot);
        if (!here.allocation && nitems_written(0) == 0)
            here.allocation = d_allocation;
        write_tag(keys::slot, pmt::from_uint64(*here.slot));
        write_tag(keys::segment, d_whole_slot);
        apply(here);
        d_left = d_settings.slot_length;
    }

    void apply(changes& here) override
    {
        const modulation_kind modulation = d_modulation;
        if (std::exchange(d_announced, modulation) != modulation) {
            test_signal signal{ d_settings.seed, modulation, d_settings.slot_length };
            if (d_settings.own_streams)
                signal.seed.reset();
            write_tag(keys::transmitter, to_pmt(signal));
        }
        if (here.allocation) {
            d_allocation = with_limits(here.allocation);
            write_tag(keys::allocation, to_tag(d_allocation, d_queue.last_taken()));
        }
        d_senders.clear();
        for (int lane = 0; d_allocation && lane < int(d_allocation->users.size());
             ++lane) {
            const int user = d_allocation->users[lane];
            d_senders.push_back({ user,
                                  phy::bits_per_symbol(modulation, *d_allocation, lane),
                                  phy::amplitude(*d_allocation, user) });
        }
    }

    allocation_ptr with_limits(const allocation_ptr& given) const
    {
        if (!given->max_power_dbm.empty())
            return given;
        auto completed = std::make_shared<allocation>(*given);
        completed->max_power_dbm = d_settings.max_power_dbm;
        return completed;
    }

    //! How many of \p wanted items the users' own streams allow, or WORK_DONE.
    int sendable(int wanted, const gr_vector_int& available)
    {
        if (!d_settings.own_streams)
            return wanted;
        bool any_left = false;
        for (const sender& one : d_senders) {
            if (available[one.user] == 0 && input_ended(*this, one.user))
                continue;
            any_left = true;
            wanted = std::min(wanted, available[one.user]);
        }
        for (int user = 0; d_senders.empty() && user < d_sizes.candidates && !any_left;
             ++user)
            any_left = !input_ended(*this, user);
        return any_left ? wanted : WORK_DONE;
    }

    void send(int count,
              int offset,
              const gr_vector_int& available,
              const gr_vector_const_void_star& inputs,
              gr_complex* out)
    {
        const int width = d_sizes.candidates;
        out += offset * width;
        std::fill_n(out, count * width, 0);
        for (const sender& one : d_senders) {
            const gr_complex* symbols = d_symbols.data();
            if (!d_settings.own_streams)
                phy::test_symbols(d_settings.seed,
                                  one.user,
                                  d_next_slot - 1,
                                  d_settings.slot_length - d_left + offset,
                                  count,
                                  one.bits,
                                  d_symbols.data());
            else if (available[one.user] > 0)
                symbols = static_cast<const gr_complex*>(inputs[one.user]) + offset;
            else
                continue;
            for (int i = 0; i < count; ++i)
                d_symbols[i] = one.amplitude * symbols[i];
            kernels::copy_lane(d_symbols.data(), 1, out + one.user, width, count);
        }
    }

    transmitter_settings d_settings;
    const pmt::pmt_t d_whole_slot = to_pmt(segment{ d_settings.slot_length, {}, {} });
    std::atomic<modulation_kind> d_modulation;
    std::optional<modulation_kind> d_announced;
    std::uint64_t d_next_slot = 0;
    int d_left = 0; //!< of the slot before d_next_slot
    bool d_resends = false;
    timeout d_answer_wait;
    ended_senders d_ended_senders{ *this };
    std::vector<sender> d_senders;
    std::array<gr_complex, chunk> d_symbols;
};

} // namespace

transmitter::sptr transmitter::make(int candidates, const transmitter_settings& settings)
{
    return gnuradio::make_block_sptr<transmitter_impl>(candidates, settings);
}

} // namespace gr::aradc
