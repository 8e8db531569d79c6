// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/messages.h>

#include <limits>
#include <map>
#include <mutex>

namespace gr::aradc {

//! Allocations are numbered as this process's leading blocks are given them, so that a
//! block further down can tell whether its setter was called later. One of unknown origin
//! has this number, and counts as the newest.
constexpr std::uint64_t unnumbered = std::numeric_limits<std::uint64_t>::max();

//! Holds a tag's allocation while the tag lives, and an allocation's message likewise. So
//! a chain of blocks converts once, although the tag is an ordinary message.
class allocation_cache
{
public:
    struct entry {
        pmt::pmt_t message;
        std::shared_ptr<const allocation> decoded;
        std::uint64_t number = unnumbered;
    };

    void insert(const std::weak_ptr<const void>& key, entry value)
    {
        const std::lock_guard lock(d_mutex);
        // Each insertion looks at a few entries in turn, so the dead cannot pile up.
        for (int i = 0; i < 8 && d_next != d_all.end(); ++i)
            d_next = d_next->first.expired() ? d_all.erase(d_next) : std::next(d_next);
        d_all[key] = std::move(value);
        d_next = d_next == d_all.end() ? d_all.begin() : d_next;
    }

    template <typename Key>
    entry find(const std::shared_ptr<Key>& key)
    {
        const std::lock_guard lock(d_mutex);
        const auto found = d_all.find(key);
        return found == d_all.end() ? entry() : found->second;
    }

private:
    std::mutex d_mutex;
    std::map<std::weak_ptr<const void>, entry, std::owner_less<>> d_all;
    decltype(d_all)::iterator d_next = d_all.end();
};

//! Never destroyed, since a flowgraph may still run as the process exits.
inline allocation_cache& tag_cache = *new allocation_cache;

//! \p given must be valid. Any \p message must say what it does, and may say more.
inline pmt::pmt_t to_tag(const std::shared_ptr<const allocation>& given,
                         std::uint64_t number = unnumbered,
                         pmt::pmt_t message = {})
{
    message = message ? message : tag_cache.find(given).message;
    message = message ? message : to_pmt(*given);
    // A first link of its own lets the tag have its own number, and die before the
    // message.
    const auto link = pmt::is_dict(message) ? pmt::dcons : pmt::cons;
    pmt::pmt_t tag = link(pmt::car(message), pmt::cdr(message));
    tag_cache.insert(tag, { nullptr, given, number });
    return tag;
}

inline std::uint64_t number_of_tag(const pmt::pmt_t& value)
{
    return tag_cache.find(value).number;
}

//! Of a tag or a message. Throws std::invalid_argument as allocation_from_pmt() does.
inline std::shared_ptr<const allocation> allocation_from_tag(const pmt::pmt_t& value)
{
    auto decoded = tag_cache.find(value).decoded;
    if (!decoded) {
        decoded = std::make_shared<const allocation>(allocation_from_pmt(value));
        tag_cache.insert(decoded, { value, nullptr });
    }
    return decoded;
}

} // namespace gr::aradc
