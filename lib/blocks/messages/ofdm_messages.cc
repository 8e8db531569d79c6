// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages/ofdm_messages.h"

#include <gnuradio/aradc/limits.h>

#include "blocks/messages/allocation_tag.h"
#include "blocks/messages/fields.h"

namespace gr::aradc {
namespace {

constexpr int most_payload_bytes = 1 << 20;

} // namespace

pmt::pmt_t committed_message(const allocation& given, const commitment& extra)
{
    fields::writer out;
    out.add("modulation", extra.modulation)
        .add("seed", extra.seed)
        .add("payload_bytes", extra.payload_bytes);
    if (extra.last)
        out.add("last", true);
    pmt::pmt_t message = to_pmt(given);
    for (pmt::pmt_t rest = out.dict(); !pmt::is_null(rest); rest = pmt::cdr(rest))
        message = pmt::acons(pmt::caar(rest), pmt::cdar(rest), message);
    return { message.get(),
             allocation_forms{ message, std::make_shared<const allocation>(given) } };
}

commitment commitment_from_pmt(const pmt::pmt_t& message, const allocation& given)
{
    const fields::reader in(message);
    commitment extra;
    in.optional("modulation", extra.modulation);
    in.optional("seed", extra.seed);
    in.optional("payload_bytes", extra.payload_bytes);
    in.optional("last", extra.last);
    if (extra.payload_bytes) {
        expect_size("the length of payload_bytes",
                    extra.payload_bytes->size(),
                    int(given.users.size()));
        for (const int count : *extra.payload_bytes)
            in_range("payload_bytes", count, 0, most_payload_bytes);
    }
    return extra;
}

void check_fits(const allocation& given, const ofdm_frame& frame)
{
    block_sizes{ frame.antennas(), frame.chains(), frame.candidates() }.check(given);
    in_range("the length of users", int(given.users.size()), 0, frame.streams());
    if (given.wiring != frame.settings().wiring)
        throw std::invalid_argument("wiring is " + name_of(given.wiring) +
                                    ", but the frame's is " +
                                    name_of(frame.settings().wiring));
}

allocation idle_allocation(const ofdm_frame& frame, std::uint64_t slot, int bits)
{
    allocation idle =
        startup_allocation(frame.antennas(), frame.chains(), frame.candidates(), bits);
    idle.wiring = frame.settings().wiring;
    idle.phases = frame.sounding_phases(
        int(slot / frame.settings().sounding_period % frame.beam_sets()));
    return idle;
}

pmt::pmt_t timing_message(std::uint64_t slot, std::optional<std::int64_t> offset)
{
    const pmt::pmt_t message =
        fields::writer().add("version", message_version).add("slot", slot).dict();
    return offset ? pmt::dict_add(message, keys::offset, pmt::from_long(*offset))
                  : message;
}

} // namespace gr::aradc
