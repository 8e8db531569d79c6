// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/ofdm_receiver.h>

#include "blocks/base/stream_block.h"
#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "blocks/messages/ofdm_messages.h"
#include "phy/base_station/slot_receiver.h"
#include "phy/base_station/user_states.h"

namespace gr::aradc {

//! Of a longer run of missing slots, only the last so many get their empty csi.
constexpr std::uint64_t most_missing_slots = 1024;
constexpr int most_threads = 64;

//! Per user, the SINR of all subcarriers together: that of their mean error.
inline std::vector<double> pooled_sinr_db(const std::vector<float>& sinr,
                                          std::size_t users)
{
    std::vector<double> pooled(users);
    for (std::size_t i = 0; i < sinr.size(); ++i)
        pooled[i % users] += 1 / std::max(double(sinr[i]), 1e-10);
    for (double& value : pooled)
        value = 10 * std::log10(double(sinr.size()) / double(users) / value);
    return pooled;
}

template <typename T, typename Field>
std::vector<T> gather(const std::vector<phy::sounded_user>& users, Field field)
{
    std::vector<T> values(users.size());
    std::transform(users.begin(), users.end(), values.begin(), std::mem_fn(field));
    return values;
}

class receiver_block : virtual public ofdm_receiver, public stream_block
{
public:
    receiver_block(const ofdm_frame& frame, int threads)
        : stream_block({ frame.antennas(), frame.chains(), frame.candidates() }),
          d_frame(frame),
          d_receiver(frame, in_range("threads", threads, 1, most_threads)),
          d_states(frame)
    {
        message_port_register_out(keys::csi);
        message_port_register_out(keys::timing);
        message_port_register_out(keys::status);
    }

    bool locked() const override { return d_locked; }
    std::uint64_t slots() const override { return d_slots; }
    std::uint64_t locked_slots() const override { return d_locked_slots; }
    std::uint64_t damaged_slots() const override { return d_damaged_slots; }
    std::uint64_t slots_without_lock() const override { return d_slots_without_lock; }
    std::uint64_t refused() const override { return d_log.count(); }

    bool start() override
    {
        // A restart lost the samples under way.
        if (nitems_read(0) == 0) {
            d_slot.reset();
            d_slots_without_lock = 0;
            d_receiver.reset();
        }
        return true;
    }

protected:
    struct open_slot {
        std::uint64_t number = 0;
        allocation_ptr given;
        pmt::pmt_t message;
        commitment extra;
        std::int64_t offset = 0;
        int filled = 0;
        bool has_gap = false;
        bool head_is_read = false;
        bool timing_is_sent = false;
        const char* damage = nullptr; //!< why the samples are of no use
        std::vector<phy::sounded_user> sounded;
    };

    void receive(const gr_complex* in, int available)
    {
        int count = find_run(available).length;
        apply_changes();
        if (!d_slot) {
            if (d_slots == 0 && !std::exchange(d_said_unframed, true))
                d_log.warn("samples outside slots are dropped; put a slot_framer ahead "
                           "of the combiner");
            consume_each(count);
            return;
        }

        const int head = d_frame.body_start(d_slot->number) * d_frame.symbol_length();
        count = std::min(count,
                         (d_slot->head_is_read ? d_frame.slot_length() : head) -
                             d_slot->filled);
        read_framer_tags(count);
        if (!d_slot->damage)
            d_receiver.append(in, count);
        consume_each(count);
        d_slot->filled += count;
        if (d_slot->filled == head)
            finish_head();
        else if (d_slot->filled == d_frame.slot_length())
            finish_slot();
    }

    // The switching tags describe the chains, so none is passed on as it comes.
    void write_tag(const pmt::pmt_t& key, const pmt::pmt_t& value) override
    {
        if (key == keys::allocation)
            d_message = value;
    }

    void apply(changes& here) override
    {
        if (!here.slot)
            return;
        if (d_slot) {
            d_slot->damage = "gap";
            finish_slot();
        }
        const std::uint64_t number = *here.slot;
        for (std::uint64_t missing =
                 std::max(d_next_csi, number - std::min(number, most_missing_slots));
             missing < number;
             ++missing)
            message_port_pub(keys::csi, to_pmt(csi{ missing, {} }));
        d_next_csi = number + 1;
        // At once, because the ADC holds the rest of this slot's head until all its data
        // is there.
        if (!d_frame.sounds(number))
            message_port_pub(keys::csi, to_pmt(csi{ number, {} }));

        d_slot = open_slot{};
        d_slot->number = number;
        d_slot->given = here.allocation ? here.allocation : d_allocation;
    }

    //! At a slot's first item, once its allocation tag has been seen.
    void open()
    {
        d_slot->message = d_message;
        const bool usable = d_log.attempt("slot", [this] {
            if (!d_slot->given)
                throw std::invalid_argument("it has no allocation tag");
            check_fits(*d_slot->given, d_frame);
            if (!d_slot->given->users.empty() && d_slot->given->max_power_dbm.empty())
                throw std::invalid_argument("max_power_dbm is missing");
            d_slot->extra = commitment_from_pmt(d_message, *d_slot->given);
            d_receiver.begin(d_slot->number, *d_slot->given, d_slot->offset);
        });
        if (!usable)
            d_slot->damage = "bad tags";
    }

    void read_framer_tags(int count)
    {
        get_tags_in_range(d_framer_tags, 0, nitems_read(0), nitems_read(0) + count);
        for (const gr::tag_t& tag : d_framer_tags) {
            if (tag.key == keys::gap)
                read_gap(tag);
            if (tag.key == keys::timing && pmt::is_integer(tag.value))
                d_slot->offset = pmt::to_long(tag.value) % (std::int64_t(1) << 61);
        }
        if (d_slot->filled == 0)
            open();
    }

    void read_gap(const gr::tag_t& tag)
    {
        d_slot->has_gap = true;
        const std::uint64_t slot_length = d_frame.slot_length();
        const std::uint64_t start = d_slot->filled + (tag.offset - nitems_read(0));
        if (!pmt::is_uint64(tag.value) ||
            !d_receiver.can_bridge(start +
                                   std::min(pmt::to_uint64(tag.value), slot_length)))
            d_slot->damage = "gap";
    }

    void finish_head()
    {
        csi state{ d_slot->number, {} };
        if (!d_slot->damage) {
            phy::sounding found = d_receiver.read_head(d_slot->has_gap);
            state.channel = std::move(found.channel);
            state.response = std::move(found.response);
            state.interference = std::move(found.interference);
            d_slot->sounded = std::move(found.users);
            state.noise_power_dbm = d_receiver.noise_power_dbm();
        }
        if (d_frame.sounds(d_slot->number))
            message_port_pub(keys::csi, to_pmt(state));
        // The framer waits for it, and can then work while this slot is equalised.
        if (!d_slot->damage && d_receiver.locked())
            publish_timing();
        d_slot->head_is_read = true;
    }

    void publish_timing()
    {
        std::optional<std::int64_t> offset =
            d_slot->damage ? std::nullopt : d_receiver.correction();
        if (offset)
            *offset += d_slot->offset;
        message_port_pub(keys::timing, timing_message(d_slot->number, offset));
        d_slot->timing_is_sent = true;
    }

    void finish_slot()
    {
        if (!d_slot->head_is_read)
            finish_head();
        const open_slot& slot = *d_slot;
        const bool equalized = !slot.damage && d_receiver.read_body(d_data);
        const std::vector<double> sinr_db =
            equalized ? pooled_sinr_db(d_data.sinr, slot.given->users.size())
                      : std::vector<double>();
        // The preamble may be another user's than those who were to send data.
        const bool decoded =
            equalized && *std::max_element(sinr_db.begin(), sinr_db.end()) >
                             phy::user_states::least_sinr_db;
        if (!slot.timing_is_sent)
            publish_timing();

        d_locked = !slot.damage && d_receiver.locked() && decoded == equalized;
        d_locked_slots += d_locked;
        d_damaged_slots += slot.damage != nullptr;
        d_slots_without_lock = d_locked ? 0 : d_slots_without_lock + 1;
        ++d_slots;
        publish_status(slot, decoded ? sinr_db : std::vector<double>());
        d_slot.reset();
    }

    //! \p sinr_db is empty unless the slot was decoded.
    void publish_status(const open_slot& slot, const std::vector<double>& sinr_db)
    {
        const bool decoded = !sinr_db.empty();
        fields::writer status;
        status.add("locked", d_locked.load()).add("decoded", decoded);
        if (!decoded && slot.given && !slot.given->users.empty())
            status.add("reason", std::string(slot.damage ? slot.damage : "no lock"));
        if (d_locked)
            add_pilots(status, slot, sinr_db);
        else if (!slot.damage)
            d_states.on_lost_lock();
        if (!slot.sounded.empty())
            add_sounding(status, slot.sounded);
        if (!slot.damage && slot.extra.ranging)
            add_ranging(status, slot.extra, *slot.extra.ranging);
        status.add("user_state", d_states.all());
        on_slot(slot, decoded, status);
        message_port_pub(
            keys::status,
            pmt::dict_update(timing_message(slot.number, slot.offset), status.dict()));
    }

    void add_pilots(fields::writer& status,
                    const open_slot& slot,
                    const std::vector<double>& sinr_db)
    {
        std::vector<double> carrier_offset;
        for (std::size_t lane = 0; lane < sinr_db.size(); ++lane) {
            const int user = slot.given->users[lane];
            carrier_offset.push_back(d_data.carrier_offset[lane] +
                                     slot.extra.carrier_correction_of(user));
            d_states.on_pilots(user, sinr_db[lane]);
        }
        status.add("noise_power_dbm", d_receiver.noise_power_dbm())
            .add("users", slot.given->users)
            .add("sinr_db", sinr_db)
            .add("carrier_offset", carrier_offset)
            .add("timing_error", sinr_db.empty() ? sinr_db : d_data.timing_error);
    }

    void add_sounding(fields::writer& status, const std::vector<phy::sounded_user>& users)
    {
        using user = phy::sounded_user;
        d_states.on_sounding(users);
        status.add("heard", gather<int>(users, &user::heard))
            .add("in_step", gather<int>(users, &user::in_step))
            .add("arrival", gather<double>(users, &user::arrival))
            .add("sounding_carrier_offset", gather<double>(users, &user::carrier_offset))
            .add("sounding_fit", gather<double>(users, &user::fit));
    }

    void add_ranging(fields::writer& status,
                     const commitment& extra,
                     const phy::ranging_request& request)
    {
        const auto outcome = d_receiver.find_ranging(request);
        d_states.on_ranging(request.user, outcome);
        status.add("ranging_user", request.user);
        if (outcome.found)
            status.add("ranging_delay", outcome.found->delay)
                .add("ranging_carrier_offset",
                     outcome.found->carrier_offset +
                         extra.carrier_correction_of(request.user));
    }

    virtual void on_slot(const open_slot& slot, bool decoded, fields::writer& status) = 0;

    void tag_symbols(const open_slot& slot)
    {
        test_signal signal{ slot.extra.seed,
                            slot.extra.modulation,
                            d_frame.data_length(slot.number) };
        if (slot.extra.payload_bytes)
            signal.seed.reset();
        const std::uint64_t first = nitems_written(0);
        add_item_tag(0, first, keys::slot, pmt::from_uint64(slot.number));
        add_item_tag(0, first, keys::allocation, slot.message);
        add_item_tag(0, first, keys::transmitter, to_pmt(signal));
        add_item_tag(0,
                     first,
                     keys::subcarrier_sinr,
                     pmt::init_f32vector(d_data.sinr.size(), d_data.sinr));
    }

    const ofdm_frame d_frame;
    phy::slot_receiver d_receiver;
    phy::user_states d_states;
    std::optional<open_slot> d_slot;
    pmt::pmt_t d_message; //!< of the allocation in force
    std::uint64_t d_next_csi = 0;
    phy::slot_data d_data;
    std::vector<gr::tag_t> d_framer_tags;
    bool d_said_unframed = false;

    std::atomic<bool> d_locked{ false };
    std::atomic<std::uint64_t> d_slots{ 0 };
    std::atomic<std::uint64_t> d_locked_slots{ 0 };
    std::atomic<std::uint64_t> d_damaged_slots{ 0 };
    std::atomic<std::uint64_t> d_slots_without_lock{ 0 };
};

} // namespace gr::aradc
