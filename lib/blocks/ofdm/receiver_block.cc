// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/receiver_block.h"

#include "blocks/messages/ofdm_messages.h"

namespace gr::aradc {
namespace {

//! Of a longer run of missing slots, only the last so many get their empty csi.
constexpr std::uint64_t most_missing_slots = 1024;

} // namespace

receiver_block::receiver_block(const ofdm_frame& frame, int threads, bool decodes)
    : stream_block({ frame.antennas(), frame.chains(), frame.candidates() }),
      d_frame(frame),
      d_receiver(frame, in_range("threads", threads, 1, kernels::max_threads), decodes),
      d_samples(d_receiver.wave->make_samples())
{
    message_port_register_out(keys::csi);
    message_port_register_out(keys::timing);
    message_port_register_out(keys::status);
}

bool receiver_block::start()
{
    // A restart lost the samples under way.
    if (nitems_read(0) == 0) {
        d_filled.reset();
        d_slots_without_lock = 0;
        d_samples = d_receiver.wave->make_samples();
        d_receiver.tracker.reset();
    }
    return true;
}

void receiver_block::receive(const gr_complex* in, int available)
{
    int count = find_run(available).length;
    apply_changes();
    if (!d_filled) {
        if (d_slots == 0)
            d_log.warn_once("samples outside slots are dropped; put a slot_framer ahead "
                            "of the combiner");
        consume_each(count);
        return;
    }

    const int end = *d_filled < d_head_length ? d_head_length : d_frame.slot_length();
    count = std::min(count, end - *d_filled);
    read_framer_tags(count);
    if (d_filled == 0)
        read_plan();
    if (!d_samples.damage)
        d_samples.append(in, count);
    consume_each(count);
    *d_filled += count;
    if (d_filled == d_head_length)
        finish_head();
    else if (d_filled == d_frame.slot_length())
        finish_slot();
}

// The switching tags describe the chains, so none is passed on as it comes.
void receiver_block::write_tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    if (key == keys::allocation)
        d_message = value;
}

void receiver_block::apply(changes& here)
{
    if (!here.slot)
        return;
    if (d_filled) {
        d_samples.damage = "gap";
        finish_slot();
    }
    const std::uint64_t number = *here.slot;
    for (std::uint64_t missing =
             std::max(d_next_csi, number - std::min(number, most_missing_slots));
         missing < number;
         ++missing)
        message_port_pub(keys::csi, to_pmt(csi{ missing, {} }));
    d_next_csi = number + 1;
    // At once, because the ADC holds the rest of this slot's head until all its data is
    // there.
    if (!d_frame.sounds(number))
        message_port_pub(keys::csi, to_pmt(csi{ number, {} }));

    d_filled = 0;
    d_head_length = d_frame.body_start(number) * d_frame.symbol_length();
    d_samples.start(number, d_samples);
    d_plan = {};
    d_plan.given = here.allocation ? here.allocation : d_allocation;
}

void receiver_block::read_framer_tags(int count)
{
    get_tags_in_range(d_framer_tags, 0, nitems_read(0), nitems_read(0) + count);
    for (const gr::tag_t& tag : d_framer_tags) {
        if (tag.key == keys::timing && pmt::is_integer(tag.value))
            d_samples.offset = pmt::to_long(tag.value) % (std::int64_t(1) << 61);
        if (tag.key != keys::gap)
            continue;
        d_samples.has_gap = true;
        const std::uint64_t slot_length = d_frame.slot_length();
        const std::uint64_t start = *d_filled + (tag.offset - nitems_read(0));
        if (!pmt::is_uint64(tag.value) ||
            !d_receiver.tracker.can_bridge(
                start + std::min(pmt::to_uint64(tag.value), slot_length)))
            d_samples.damage = "gap";
    }
}

//! At a slot's first item, once its allocation tag has been seen.
void receiver_block::read_plan()
{
    d_plan_message = d_message;
    const bool usable = d_log.attempt("slot", [this] {
        if (!d_plan.given)
            throw std::invalid_argument("it has no allocation tag");
        check_fits(*d_plan.given, d_frame);
        if (!d_plan.given->users.empty() && d_plan.given->max_power_dbm.empty())
            throw std::invalid_argument("max_power_dbm is missing");
        d_plan = plan_from_pmt(d_message, d_plan.given);
        d_receiver.tracker.begin(*d_plan.given, d_samples.offset);
    });
    if (!usable)
        d_samples.damage = "bad tags";
}

void receiver_block::finish_head()
{
    d_head = d_receiver.tracker.read_head(d_samples, d_plan);
    if (d_frame.sounds(d_samples.number)) {
        csi state{ d_samples.number, std::move(d_head.sounded.channel) };
        state.response = std::move(d_head.sounded.response);
        state.interference = std::move(d_head.sounded.interference);
        if (!d_samples.damage)
            state.noise_power_dbm = d_head.noise_power_dbm;
        message_port_pub(keys::csi, to_pmt(state));
    }
    // The framer waits for it, and can then work while this slot's body is read.
    if (d_head.locked)
        publish_timing(phy::correction(d_head.found, true));
}

void receiver_block::finish_slot()
{
    if (d_filled < d_head_length)
        finish_head();
    d_receiver.bodies.read(d_samples, d_plan, d_head, d_result);
    d_receiver.tracker.apply(d_result);
    if (!d_head.locked)
        publish_timing(d_result.correction);

    d_locked = d_result.status.locked;
    d_locked_slots += d_locked;
    d_damaged_slots += d_result.is_damaged;
    d_slots_without_lock = d_locked ? 0 : d_slots_without_lock + 1;
    ++d_slots;
    deliver(d_plan, d_result);
    d_filled.reset();
}

void receiver_block::publish_timing(std::optional<std::int64_t> correction)
{
    if (correction)
        *correction += d_samples.offset;
    message_port_pub(keys::timing, timing_message(d_samples.number, correction));
}

void receiver_block::tag_symbols()
{
    test_signal signal{ d_plan.seed,
                        d_plan.modulation,
                        d_frame.data_length(d_samples.number) };
    if (d_plan.payload_bytes)
        signal.seed.reset();
    const std::uint64_t first = nitems_written(0);
    const std::vector<float>& sinr = d_result.data.sinr;
    add_item_tag(0, first, keys::slot, pmt::from_uint64(d_samples.number));
    add_item_tag(0, first, keys::allocation, d_plan_message);
    add_item_tag(0, first, keys::transmitter, to_pmt(signal));
    add_item_tag(0, first, keys::subcarrier_sinr, pmt::init_f32vector(sinr.size(), sinr));
}

} // namespace gr::aradc
