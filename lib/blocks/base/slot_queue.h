// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>

namespace gr::aradc {

/*!
 * \brief Values that wait for the slot that they name.
 *
 * A value that is late, or names no slot, is due at the next one. Of several that are due
 * together the one for the latest slot wins, and of those the last to arrive.
 */
template <typename T>
class slot_queue
{
public:
    static constexpr std::size_t capacity = 4096;

    //! Throws if `capacity` values already wait for slots to come.
    void push(std::optional<std::uint64_t> slot, T value)
    {
        if (slot && d_current && *slot <= *d_current)
            ++d_late;
        const std::uint64_t due = slot.value_or(d_current ? *d_current + 1 : 0);
        if (d_waiting.size() >= capacity && d_waiting.count(due) == 0)
            throw std::invalid_argument(
                "slot is too far ahead: " + std::to_string(capacity) +
                " others wait already");
        d_waiting.insert_or_assign(due, std::move(value));
        d_newest = due;
        if (d_current)
            drop_overtaken(*d_current);
    }

    //! Starts \p slot, and returns what is due there.
    std::optional<T> start_slot(std::uint64_t slot)
    {
        d_current = slot;
        drop_overtaken(slot);
        if (d_waiting.empty() || d_waiting.begin()->first > slot)
            return std::nullopt;
        return std::move(d_waiting.extract(d_waiting.begin()).mapped());
    }

    //! The last to arrive, if no slot has ever begun; otherwise null.
    const T* due_now() const
    {
        return d_current || d_waiting.empty() ? nullptr : &d_waiting.at(d_newest);
    }

    //! Takes what due_now() shows, and drops the others.
    std::optional<T> take_now()
    {
        if (!due_now())
            return std::nullopt;
        std::optional<T> newest = std::move(d_waiting.at(d_newest));
        d_waiting.clear();
        return newest;
    }

    bool holds(std::uint64_t slot) const { return d_waiting.count(slot) > 0; }
    bool empty() const { return d_waiting.empty(); }
    void clear() { d_waiting.clear(); }

    //! How many values came after their slot had begun.
    std::uint64_t late() const { return d_late; }

private:
    void drop_overtaken(std::uint64_t slot)
    {
        const auto ahead = d_waiting.upper_bound(slot);
        if (ahead != d_waiting.begin())
            d_waiting.erase(d_waiting.begin(), std::prev(ahead));
    }

    std::map<std::uint64_t, T> d_waiting;
    std::optional<std::uint64_t> d_current;
    std::uint64_t d_newest = 0;
    std::uint64_t d_late = 0;
};

} // namespace gr::aradc
