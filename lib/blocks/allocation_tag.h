// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/messages.h>

#include <memory>

namespace gr::aradc {

// An `allocation` tag is an ordinary message. Its smart pointer also holds the allocation
// that it was made from, in the deleter, so that the blocks downstream need not each
// decode and check it again. A copy or a serialised message has lost that, and is
// decoded.

struct allocation_tag_owner {
    pmt::pmt_t message;
    std::shared_ptr<const allocation> source;

    void operator()(pmt::pmt_base* /*message*/) { *this = {}; }
};

//! \p given must be valid.
inline pmt::pmt_t to_tag(const std::shared_ptr<const allocation>& given)
{
    const pmt::pmt_t message = to_pmt(*given);
    return { message.get(), allocation_tag_owner{ message, given } };
}

//! Throws std::invalid_argument as allocation_from_pmt() does.
inline std::shared_ptr<const allocation> allocation_from_tag(const pmt::pmt_t& value)
{
    if (const auto* owner = std::get_deleter<allocation_tag_owner>(value))
        return owner->source;
    return std::make_shared<const allocation>(allocation_from_pmt(value));
}

} // namespace gr::aradc
