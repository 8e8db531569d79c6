// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/allocation_queue.h"

#include "blocks/messages/allocation_tag.h"

#include <utility>

namespace gr::aradc {
namespace {

std::atomic<std::uint64_t> allocations_given{ 0 };

} // namespace

void expect_size(const char* name, std::size_t given, int own)
{
    if (given != std::size_t(own))
        throw std::invalid_argument(std::string(name) + " is " + std::to_string(given) +
                                    ", but this block needs " + std::to_string(own));
}

allocation_queue::allocation_queue(refusal_log& log,
                                   std::function<void(const allocation&)> check)
    : d_log(log), d_check(std::move(check))
{
}

void allocation_queue::submit(const allocation& given)
{
    given.validate();
    push(std::make_shared<const allocation>(given));
}

void allocation_queue::receive(const pmt::pmt_t& message)
{
    const bool accepted = d_log.attempt("allocation", [&] {
        if (!is_keep(message))
            push(allocation_from_tag(message));
    });
    const auto slot = slot_of(message);
    const std::lock_guard lock(d_mutex);
    if (accepted || slot == (d_answered ? *d_answered + 1 : 0))
        d_answered = std::max(d_answered, slot);
}

void allocation_queue::push(allocation_ptr given)
{
    d_check(*given);
    const auto slot = given->slot;
    const std::lock_guard lock(d_mutex);
    if (d_following)
        say_ignored();
    else
        d_waiting.push(slot, { std::move(given), ++allocations_given });
}

allocation_ptr allocation_queue::start_slot(std::uint64_t slot)
{
    const std::lock_guard lock(d_mutex);
    return hand_over(d_waiting.start_slot(slot));
}

allocation_ptr allocation_queue::take_now()
{
    const std::lock_guard lock(d_mutex);
    return hand_over(d_waiting.take_now());
}

allocation_ptr allocation_queue::hand_over(std::optional<entry> due)
{
    if (!due)
        return nullptr;
    d_last_taken = due->number;
    return std::move(due->given);
}

allocation_queue::entry allocation_queue::peek() const
{
    const std::lock_guard lock(d_mutex);
    const entry* due = d_waiting.due_now();
    return due && due->given->slot.value_or(0) == 0 ? *due : entry();
}

std::uint64_t allocation_queue::last_given() { return allocations_given; }

bool allocation_queue::answered(std::uint64_t slot) const
{
    const std::lock_guard lock(d_mutex);
    return d_answered >= slot || d_waiting.holds(slot);
}

void allocation_queue::follow_tags()
{
    const std::lock_guard lock(d_mutex);
    d_following = true;
    if (!d_waiting.empty())
        say_ignored();
    d_waiting.clear();
}

void allocation_queue::lead_again()
{
    const std::lock_guard lock(d_mutex);
    d_following = false;
}

std::uint64_t allocation_queue::late() const
{
    const std::lock_guard lock(d_mutex);
    return d_waiting.late();
}

void allocation_queue::say_ignored()
{
    d_log.warn_once("a block upstream leads through tags, so allocations given to this "
                    "one are ignored");
}

} // namespace gr::aradc
