// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/changes.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/messages/fields.h"
#include "blocks/messages/keys.h"
#include "model/hardware.h"
#include "model/one_for_each.h"

#include <limits>

namespace gr::aradc {
namespace {

segment fitting_segment(const pmt::pmt_t& value, const block_sizes& sizes)
{
    segment part = segment_from_pmt(value);
    if (!part.phases.empty() && sizes.antennas > 0 && sizes.chains > 0)
        expect_size(
            "the length of phases", part.phases.size(), sizes.antennas * sizes.chains);
    if (!part.bits.empty() && sizes.chains > 0)
        part.bits = one_for_each("bits", part.bits, sizes.chains);
    return part;
}

test_signal test_signal_from_pmt(const pmt::pmt_t& value)
{
    const fields::reader in(value);
    test_signal signal;
    in.optional("seed", signal.seed);
    in.optional("modulation", signal.modulation);
    in.optional("slot_length", signal.slot_length);
    in_range("slot_length", signal.slot_length, 0, std::numeric_limits<int>::max());
    return signal;
}

front_end front_end_from_pmt(const pmt::pmt_t& value)
{
    segment part = segment_from_pmt(value);
    front_end passed{ std::move(part.phases), std::move(part.bits), {}, {} };
    const fields::reader in(value);
    in.optional("quantizer", passed.quantizer);
    in.optional("shifter_states", passed.parts.shifter_states);
    in.optional("adc_enob", passed.parts.adc_enob);
    in.optional("distortion", passed.parts.distortion);
    model::check_shifter_states(passed.parts.shifter_states);
    model::check_enob(passed.parts.adc_enob);
    return passed;
}

} // namespace

void block_sizes::check(const allocation& given) const
{
    if (antennas > 0)
        expect_size("antennas", given.antennas(), antennas);
    if (chains > 0)
        expect_size("chains", given.chains(), chains);
    if (candidates > 0)
        expect_size("the length of power_fraction", given.candidates(), candidates);
}

pmt::pmt_t to_pmt(const test_signal& given)
{
    return fields::writer()
        .add("seed", given.seed)
        .add("modulation", given.modulation)
        .add("slot_length", given.slot_length)
        .dict();
}

pmt::pmt_t to_pmt(const front_end& given)
{
    fields::writer out;
    if (!given.parts.shifter_states.empty())
        out.add("shifter_states", given.parts.shifter_states);
    if (!given.parts.adc_enob.empty())
        out.add("adc_enob", given.parts.adc_enob);
    return out.add("distortion", given.parts.distortion)
        .add("phases", given.phases)
        .add("bits", given.bits)
        .add("quantizer", given.quantizer)
        .dict();
}

bool changes::is_switch(const pmt::pmt_t& key)
{
    return key == keys::slot || key == keys::allocation || key == keys::segment ||
           key == keys::phases || key == keys::bits || key == keys::transmitter ||
           key == keys::front_end;
}

void changes::read(const gr::tag_t& tag, const block_sizes& sizes)
{
    // With its key, a plain value reads as a dictionary of one field.
    const pmt::pmt_t field = pmt::cons(tag.key, tag.value);
    if (tag.key == keys::slot) {
        slot = fields::reader(field).required<std::uint64_t>("slot");
    } else if (tag.key == keys::allocation) {
        allocation_ptr given = allocation_from_tag(tag.value);
        sizes.check(*given);
        allocation = std::move(given);
        allocation_number = number_of_tag(tag.value);
    } else if (tag.key == keys::segment) {
        segment = fitting_segment(tag.value, sizes);
    } else if (tag.key == keys::phases) {
        phases = fitting_segment(field, sizes).phases;
    } else if (tag.key == keys::bits) {
        bits = fitting_segment(field, sizes).bits;
    } else if (tag.key == keys::transmitter) {
        transmitter = test_signal_from_pmt(tag.value);
    } else if (tag.key == keys::front_end) {
        front_end = front_end_from_pmt(tag.value);
    }
}

} // namespace gr::aradc
