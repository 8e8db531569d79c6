// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages/commitment_queue.h"

#include "blocks/messages/allocation_tag.h"
#include "mac/base_station/grant_scheduler.h"

namespace gr::aradc {
namespace {

constexpr std::size_t capacity = 1 << 16;
constexpr int uncommitted_bits = 3;

} // namespace

void commitment_queue::push(const pmt::pmt_t& message)
{
    const allocation_ptr given = allocation_from_tag(message);
    check_fits(*given, d_frame);
    if (!given->slot || given->max_power_dbm.empty())
        throw std::invalid_argument(given->slot ? "max_power_dbm is missing"
                                                : "slot is missing");
    if (d_waiting.size() >= capacity)
        throw std::invalid_argument("slot is too far ahead: " + std::to_string(capacity) +
                                    " others wait already");
    d_waiting[*given->slot] = { message, given, plan_from_pmt(message, given).last };
}

bool commitment_queue::has_ended(std::uint64_t slot) const
{
    const auto ahead = d_waiting.upper_bound(slot);
    return ahead != d_waiting.begin() && std::prev(ahead)->second.last;
}

commitment_queue::entry commitment_queue::take(std::uint64_t slot)
{
    auto own = d_waiting.extract(slot);
    d_waiting.erase(d_waiting.begin(), d_waiting.upper_bound(slot));
    if (own)
        return std::move(own.mapped());
    allocation idle = mac::idle_allocation(d_frame, slot, uncommitted_bits);
    idle.slot = slot;
    return { to_pmt(idle), std::make_shared<const allocation>(idle), false };
}

} // namespace gr::aradc
