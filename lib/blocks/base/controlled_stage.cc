// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/controlled_stage.h"

#include "blocks/messages/keys.h"

namespace gr::aradc {
namespace {

//! The settings that an allocation has too.
template <typename Visitor>
void for_each_allocated(Visitor visit)
{
    visit("phases", &manual_settings::phases, &allocation::phases);
    visit("bits", &manual_settings::bits, &allocation::bits);
    visit("quantizer", &manual_settings::quantizer, &allocation::quantizer);
    visit("weights", &manual_settings::weights, &allocation::weights);
}

template <typename T>
bool is_replaced(const T& own, const T& allocated)
{
    return own != allocated;
}

template <typename T>
bool is_replaced(const matrix<T>& own, const matrix<T>& allocated)
{
    return !own.empty() && own.values() != allocated.values();
}

} // namespace

controlled_stage::controlled_stage(const block_sizes& sizes) : stage(sizes)
{
    message_port_register_in(keys::control);
    set_msg_handler(keys::control, [this](const pmt::pmt_t& message) {
        // GNU Radio keeps no order between ports, and a setting must not be lost to that.
        handle_waiting(keys::allocation);
        d_log.attempt("control", [&] { on_control(message); });
    });
}

void controlled_stage::on_control(const pmt::pmt_t& message)
{
    manual_settings given;
    read(fields::reader(message), given);
    if (!given.phases && !given.bits && !given.quantizer && !given.weights &&
        !given.level_dbm)
        throw std::invalid_argument("it names no setting of this block");
    set(std::move(given));
}

void controlled_stage::set(manual_settings given)
{
    const gr::thread::scoped_lock lock(d_setlock);
    accept(given);
    for_each_allocated([&](const char* name, auto setting, auto /*allocated*/) {
        if (!(given.*setting))
            return;
        d_unapplied.*setting = d_manual.*setting = given.*setting;
        d_calls[name] = { allocation_queue::last_given(), true };
    });
}

bool controlled_stage::outlasts(std::string_view name,
                                const allocation_queue::entry& due) const
{
    const auto found = d_calls.find(name);
    return found != d_calls.end() && found->second.after >= due.number &&
           (found->second.in_this_slot || !due.given->slot);
}

changes controlled_stage::upcoming() const
{
    const allocation_queue::entry due = d_queue.peek();
    changes next;
    next.allocation = due.given;
    for_each_allocated([&](const char* name, auto setting, auto /*allocated*/) {
        if (!due.given || outlasts(name, due))
            next.manual.*setting = d_manual.*setting;
    });
    return next;
}

void controlled_stage::lead(changes& here)
{
    stage::lead(here);
    // After stop() or unlock() the leader tags the allocation in force again.
    const bool is_first = nitems_read(0) == 0;
    if (here.allocation && !(is_first && here.allocation == d_given)) {
        d_given = here.allocation;
        give_way({ d_given, here.allocation_number });
    }
    if (!here.phases.empty())
        d_manual.phases = d_unapplied.phases = std::nullopt;
    if (!here.bits.empty())
        d_manual.bits = d_unapplied.bits = std::nullopt;
    if (here.slot)
        for (auto& [name, made] : d_calls)
            made.in_this_slot = false;

    here.manual = std::exchange(d_unapplied, {});
    if (here.allocation || (is_first && d_given))
        here.manual = d_manual;
    here.starts_unallocated = is_first && !d_given && !here.transmitter;
}

void controlled_stage::give_way(const allocation_queue::entry& due)
{
    for_each_allocated([&](const char* name, auto setting, auto allocated) {
        auto& own = d_manual.*setting;
        if (!own || outlasts(name, due))
            return;
        if (is_replaced(*own, (*due.given).*allocated))
            d_log.warn_once(std::string("an allocation has replaced the ") + name +
                            " that this block was given; a setting holds only until the "
                            "next allocation");
        own.reset();
    });
}

} // namespace gr::aradc
