// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/allocation_queue.h"

#include "blocks/messages/allocation_tag.h"

#include <utility>

namespace gr::aradc {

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
        d_waiting.push(slot, std::move(given));
}

allocation_ptr allocation_queue::start_slot(std::uint64_t slot)
{
    const std::lock_guard lock(d_mutex);
    return d_waiting.start_slot(slot).value_or(nullptr);
}

allocation_ptr allocation_queue::take_now()
{
    const std::lock_guard lock(d_mutex);
    return d_waiting.take_now().value_or(nullptr);
}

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
    if (!std::exchange(d_said_ignored, true))
        d_log.warn("a block upstream leads through tags, so allocations given to this "
                   "one are ignored");
}

} // namespace gr::aradc
