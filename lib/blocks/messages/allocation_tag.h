// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/messages.h>

#include <limits>
#include <memory>

namespace gr::aradc {

// An allocation and its message each hold on to the other form, in the deleter of their
// smart pointer. So a chain of blocks decodes a message once and never encodes it again,
// although the tag is an ordinary message. A copy of either has lost the link, and is
// converted.

//! Allocations are numbered as this process's leading blocks are given them, so that a
//! block further down can tell whether its setter was called later. One of unknown origin
//! has this number, and counts as the newest.
constexpr std::uint64_t unnumbered = std::numeric_limits<std::uint64_t>::max();

struct allocation_forms {
    pmt::pmt_t message;
    std::shared_ptr<const allocation> decoded;
    std::uint64_t number = unnumbered;

    void operator()(const void* /*either*/) { *this = {}; }
};

//! \p given must be valid.
inline pmt::pmt_t to_tag(const std::shared_ptr<const allocation>& given,
                         std::uint64_t number = unnumbered)
{
    const auto* known = std::get_deleter<allocation_forms>(given);
    allocation_forms forms = known ? *known : allocation_forms{ to_pmt(*given), given };
    forms.number = number;
    return { forms.message.get(), forms };
}

inline std::uint64_t number_of_tag(const pmt::pmt_t& value)
{
    const auto* known = std::get_deleter<allocation_forms>(value);
    return known ? known->number : unnumbered;
}

//! Of a tag or a message. Throws std::invalid_argument as allocation_from_pmt() does.
inline std::shared_ptr<const allocation> allocation_from_tag(const pmt::pmt_t& value)
{
    if (const auto* known = std::get_deleter<allocation_forms>(value))
        return known->decoded;
    const auto decoded = std::make_shared<const allocation>(allocation_from_pmt(value));
    return { decoded.get(), allocation_forms{ value, decoded } };
}

} // namespace gr::aradc
