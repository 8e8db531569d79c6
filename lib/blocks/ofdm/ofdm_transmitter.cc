// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/ofdm_transmitter.h>

#include "blocks/base/stage.h"
#include "blocks/base/timeout.h"
#include "blocks/base/waiting.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "blocks/messages/ofdm_messages.h"
#include "model/dbm.h"
#include "model/modulation.h"
#include "phy/payload.h"
#include "phy/symbols.h"
#include "phy/user/slot_modulator.h"

namespace gr::aradc {
namespace {

//! How long lockstep waits for a source that has neither bytes nor an end.
constexpr double payload_timeout_ms = 500;

gr::io_signature::sptr byte_ports(int count)
{
    return gr::io_signature::make(count, count, 1);
}

class ofdm_transmitter_impl : public ofdm_transmitter, public stage
{
public:
    ofdm_transmitter_impl(const ofdm_frame& frame,
                          const ofdm_transmitter_settings& settings)
        : gr::block("ofdm_transmitter",
                    byte_ports(settings.payload ? frame.candidates() : 0),
                    vector_port("candidates", frame.candidates(), max_candidates)),
          stage({ frame.antennas(), frame.chains(), frame.candidates() }),
          d_frame(frame),
          d_settings(settings),
          d_modulator(frame),
          d_answer_wait(in_range("timeout_ms", settings.timeout_ms, 0.0, 1e12)),
          d_backlog(settings.payload ? frame.candidates() : 0),
          d_samples(std::size_t(frame.slot_length()) * frame.candidates()),
          d_sent(frame.slot_length())
    {
        d_settings.max_power_dbm =
            power_limits(settings.max_power_dbm, frame.candidates());
        in_range("target_ber", settings.target_ber, 1e-30, 0.5);
        in_range("startup_bits", settings.startup_bits, 1, max_adc_bits);
        in_range("lead_slots", settings.lead_slots, 0, 1 << 20);
        set_modulation(settings.modulation);
        set_margin_db(settings.margin_db);
        set_gain_db(settings.gain_db);

        message_port_register_out(keys::committed);
        message_port_register_in(keys::clock);
        set_msg_handler(keys::clock, [this](const pmt::pmt_t& message) {
            d_log.attempt("clock", [&] {
                d_passed = fields::reader(message).required<std::uint64_t>("slot") + 1;
            });
        });
    }

    void set_modulation(modulation_kind modulation) final
    {
        if (d_settings.payload && modulation == modulation_kind::gaussian)
            throw std::invalid_argument(
                "modulation must be adaptive or a QAM to carry a payload, not gaussian");
        d_modulation = modulation;
    }

    void set_margin_db(double margin_db) final
    {
        d_margin_db = in_range("margin_db", margin_db, -100.0, 100.0);
    }
    void set_gain_db(double gain_db) final
    {
        d_gain_db = in_range("gain_db", gain_db, -200.0, 200.0);
    }
    std::uint64_t skipped() const override { return d_skipped; }

    bool start() override
    {
        forget_ended_neighbours();
        // A restart lost the slots under way, and their csi. Only a new slot brings
        // answers.
        if (nitems_written(0) == 0 && d_next_slot > 0) {
            d_sent = d_frame.slot_length();
            d_granted = true;
        }
        d_answer_wait.reset();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_sent == d_frame.slot_length()) {
            if (d_ended)
                return WORK_DONE;
            const bool read = read_payload(available, inputs);
            if (!await_grant() || !await_payload(read)) {
                if (d_settings.payload && !read)
                    wait_for_news(*this);
                return 0;
            }
            build_slot();
        }
        const std::size_t width = d_frame.candidates();
        const int count = std::min(noutput_items, d_frame.slot_length() - d_sent);
        std::copy_n(&d_samples[d_sent * width],
                    count * width,
                    static_cast<gr_complex*>(outputs[0]));
        d_sent += count;
        return count;
    }

private:
    void check(const allocation& given) const override { check_fits(given, d_frame); }

    void apply(changes& here) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        if (here.allocation)
            d_allocation = here.allocation;
    }

    //! A slot of 256-QAM holds a byte a symbol.
    std::size_t backlog_limit() const { return d_frame.data_length(1); }

    bool read_payload(const gr_vector_int& available,
                      const gr_vector_const_void_star& inputs)
    {
        bool read = false;
        for (int user = 0; user < int(d_backlog.size()); ++user) {
            const auto* bytes = static_cast<const std::uint8_t*>(inputs[user]);
            const int count =
                std::min(available[user], int(backlog_limit() - d_backlog[user].size()));
            d_backlog[user].insert(d_backlog[user].end(), bytes, bytes + count);
            consume(user, count);
            read |= count > 0;
        }
        return read;
    }

    //! Whether the next slot may begin. If so, d_allocation is the one for it.
    bool await_grant()
    {
        if (d_granted)
            return true;
        handle_waiting(keys::allocation);
        if (d_settings.lead_slots > 0 && !keeps_to_clock())
            return false;
        if (d_settings.lockstep && d_next_slot >= d_slack &&
            !d_queue.answered(d_next_slot - d_slack)) {
            if (!d_answer_wait.has_expired())
                return false;
            ++d_slack;
            d_log.warn("slot " + std::to_string(d_next_slot) +
                       " starts without an answer; is a scheduler connected, and does "
                       "its delay_slots cover the channel's delay?");
        }
        d_answer_wait.reset();
        changes here;
        here.allocation = d_queue.start_slot(d_next_slot);
        apply(here);
        return d_granted = true;
    }

    bool keeps_to_clock()
    {
        if (!d_settings.lockstep && d_next_slot + 1 <= d_passed &&
            !is_final(d_next_slot)) {
            std::uint64_t ahead = d_passed + d_settings.lead_slots / 2;
            if (is_final(ahead))
                ahead = d_settings.slots - 1;
            d_skipped += ahead - d_next_slot;
            d_next_slot = ahead;
        }
        return d_next_slot < d_passed + d_settings.lead_slots;
    }

    bool is_final(std::uint64_t slot) const
    {
        return d_settings.slots > 0 && slot + 1 >= d_settings.slots;
    }

    // In lockstep a slot's bytes must not depend on how fast the sources are.
    bool await_payload(bool progress)
    {
        if (!d_settings.payload || !d_settings.lockstep || !d_allocation)
            return true;
        if (progress)
            d_payload_wait.reset();
        const auto is_short = [this](int user) {
            return d_backlog[user].size() < backlog_limit() && !input_ended(user);
        };
        const auto& users = d_allocation->users;
        if (std::any_of(users.begin(), users.end(), is_short))
            return d_payload_wait.has_expired();
        d_payload_wait.reset();
        return true;
    }

    bool all_payload_is_sent()
    {
        for (int user = 0; user < int(d_backlog.size()); ++user)
            if (!d_backlog[user].empty() || !input_ended(user))
                return false;
        return d_settings.payload;
    }

    allocation committed_allocation(std::uint64_t slot, modulation_kind modulation) const
    {
        allocation used = d_allocation
                              ? *d_allocation
                              : idle_allocation(d_frame, slot, d_settings.startup_bits);
        used.slot = slot;
        if (used.max_power_dbm.empty())
            used.max_power_dbm = d_settings.max_power_dbm;
        for (int lane = 0; lane < int(used.users.size()); ++lane) {
            int& bits = used.bits_per_symbol[lane];
            if (modulation == modulation_kind::adaptive)
                bits = std::min(bits,
                                model::bits_per_symbol(
                                    std::pow(10, (used.sinr_db[lane] - d_margin_db) / 10),
                                    d_settings.target_ber));
            else if (modulation != modulation_kind::gaussian)
                bits = phy::bits_per_symbol(modulation, used, lane);
        }
        return used;
    }

    void build_slot()
    {
        const std::uint64_t slot = d_next_slot++;
        // A slot of padding after the last byte pushes that byte through the channel's
        // delay.
        d_ended = is_final(slot) || all_payload_is_sent();
        commitment extra{
            d_modulation, std::uint64_t(d_settings.seed), std::nullopt, d_ended
        };
        const allocation used = committed_allocation(slot, extra.modulation);
        if (d_settings.payload)
            extra.payload_bytes.emplace();

        const int length = d_frame.data_length(slot);
        d_symbols.resize(used.users.size() * length);
        for (int lane = 0; lane < int(used.users.size()); ++lane) {
            const phy::payload_code code{ extra.seed,
                                          used.users[lane],
                                          slot,
                                          phy::bits_per_symbol(
                                              extra.modulation, used, lane) };
            gr_complex* symbols = &d_symbols[std::size_t(lane) * length];
            if (!extra.payload_bytes) {
                phy::test_symbols(
                    code.seed, code.user, slot, 0, length, code.bits, symbols);
                continue;
            }
            auto& bytes = d_backlog[code.user];
            const int count = std::min(int(bytes.size()), code.bytes_in(length));
            code.encode(bytes.data(), count, symbols, length);
            bytes.erase(bytes.begin(), bytes.begin() + count);
            extra.payload_bytes->push_back(count);
        }

        message_port_pub(keys::committed, committed_message(used, extra));
        write_tag(keys::slot, pmt::from_uint64(slot));
        d_modulator.modulate(slot,
                             used,
                             d_symbols.data(),
                             float(std::pow(10, d_gain_db / 20)),
                             d_samples.data());
        d_sent = 0;
        d_granted = false;
    }

    const ofdm_frame d_frame;
    ofdm_transmitter_settings d_settings;
    phy::slot_modulator d_modulator;
    std::atomic<modulation_kind> d_modulation{};
    std::atomic<double> d_margin_db{ 0 };
    std::atomic<double> d_gain_db{ 0 };
    std::atomic<std::uint64_t> d_skipped{ 0 };

    std::uint64_t d_next_slot = 0;
    std::uint64_t d_passed = 0; //!< the first slot that the receive side has not reached
    std::uint64_t d_slack = 0;  //!< slots by which lockstep has given way
    bool d_granted = false;     //!< whether d_allocation is settled for the next slot
    bool d_ended = false;
    timeout d_answer_wait;
    timeout d_payload_wait{ payload_timeout_ms };

    std::vector<std::vector<std::uint8_t>> d_backlog;
    std::vector<gr_complex> d_symbols;
    std::vector<gr_complex> d_samples;
    int d_sent; //!< items of d_samples
};

} // namespace

ofdm_transmitter::sptr ofdm_transmitter::make(const ofdm_frame& frame,
                                              const ofdm_transmitter_settings& settings)
{
    return gnuradio::make_block_sptr<ofdm_transmitter_impl>(frame, settings);
}

} // namespace gr::aradc
