// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ofdm/user_output.h"

#include "blocks/messages/fields.h"
#include "blocks/messages/ofdm_messages.h"

namespace gr::aradc {
namespace {

const pmt::pmt_t deliveries_port = pmt::intern("deliveries");

} // namespace

void user_output::register_ports(gr::block& block)
{
    for (const pmt::pmt_t& port : { keys::feedback, keys::pdus, deliveries_port })
        block.message_port_register_out(port);
}

void user_output::publish(gr::block& block,
                          const mac::block_receiver::result& decoded,
                          const pmt::pmt_t& own_pdus)
{
    const auto& [report, delivered] = decoded;
    const pmt::pmt_t feedback = to_pmt(report);
    block.message_port_pub(keys::feedback, feedback);
    count(decoded);

    d_bytes.clear();
    for (const auto& record : delivered.records) {
        if (!record.is_pdu) {
            d_bytes.insert(d_bytes.end(), record.data.begin(), record.data.end());
            continue;
        }
        const pmt::pmt_t pdu = pmt::cons(
            fields::writer().add("user", report.user).add("slot", report.slot).dict(),
            pmt::init_u8vector(record.data.size(), record.data));
        block.message_port_pub(keys::pdus, pdu);
        if (own_pdus)
            block.message_port_pub(own_pdus, pdu);
    }
    if (pmt::is_pair(block.message_subscribers(deliveries_port)))
        block.message_port_pub(
            deliveries_port,
            pmt::cons(fields::writer(feedback).add("offset", delivered.offset).dict(),
                      pmt::init_u8vector(d_bytes.size(), d_bytes)));

    d_tags.clear();
    if (d_bytes.empty())
        return;
    if (std::exchange(d_session, report.session) != report.session)
        d_tags.emplace_back(keys::session, pmt::from_long(d_session));
    d_tags.emplace_back(keys::slot, pmt::from_uint64(report.slot));
}

decoder_totals user_output::totals() const
{
    const std::lock_guard lock(d_mutex);
    return d_totals;
}

void user_output::count(const mac::block_receiver::result& decoded)
{
    const std::lock_guard lock(d_mutex);
    ++d_totals.blocks;
    d_totals.block_errors += !decoded.report.decoded;
    for (const auto& record : decoded.delivered.records) {
        d_totals.pdus += record.is_pdu;
        d_totals.bytes += record.data.size();
        d_totals.mean_latency_slots +=
            (record.latency_slots - d_totals.mean_latency_slots) *
            double(record.data.size()) /
            double(std::max<std::uint64_t>(d_totals.bytes, 1));
        d_totals.max_latency_slots =
            std::max(d_totals.max_latency_slots, record.latency_slots);
    }
}

} // namespace gr::aradc
