// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>
#include <gnuradio/aradc/mac_settings.h>

#include <memory>
#include <optional>

namespace gr::aradc::phy {

//! Whether a message holds a field. An empty std::optional is never written.
enum class presence {
    omitted,  //!< it is not written
    written,  //!< it is, but a reader can do without
    required, //!< a message without it is refused
};

constexpr presence written_if(bool is)
{
    return is ? presence::written : presence::omitted;
}
constexpr presence required_if(bool is)
{
    return is ? presence::required : presence::omitted;
}

//! What was to be sent in one slot: the allocation, and every user's grant. Lists have an
//! entry for each of the allocation's users, unless they say otherwise.
struct slot_plan {
    std::shared_ptr<const allocation> given;
    modulation_kind modulation = modulation_kind::adaptive;
    std::uint64_t seed = 0;
    std::optional<std::vector<int>> payload_bytes; //!< none for test symbols
    bool last = false;                             //!< of the run

    code_kind code = code_kind::none;
    std::vector<int> block;        //!< counts the user's transport blocks
    std::vector<double> code_rate; //!< of the block's first transmission
    std::vector<int> sent_before;  //!< how many transmissions of it
    //! These two follow from the above by the MAC's rules, so no message holds them.
    std::vector<int> redundancy_version;
    std::vector<std::uint32_t> scrambling_seed;

    std::optional<int> ranging_user;
    int ranging_start = 0; //!< in samples from the slot's first
    //! Per candidate, in subcarrier spacings; empty if all are 0.
    std::vector<double> carrier_correction;

    bool is_coded() const { return code != code_kind::none; }

    double carrier_correction_of(int user) const
    {
        return carrier_correction.empty() ? 0 : carrier_correction[user];
    }

    //! What a `committed` message holds beyond its allocation. A field's presence may
    //! depend on those before it.
    template <typename Plan, typename Visitor>
    static void for_each(Plan& plan, Visitor&& visit)
    {
        visit("modulation", plan.modulation, presence::written);
        visit("seed", plan.seed, presence::written);
        visit("last", plan.last, written_if(plan.last));
        visit("code", plan.code, written_if(plan.is_coded()));
        const presence coded = required_if(plan.is_coded());
        visit("payload_bytes", plan.payload_bytes, std::max(coded, presence::written));
        visit("block", plan.block, coded);
        visit("code_rate", plan.code_rate, coded);
        visit("transmission", plan.sent_before, coded);
        visit("ranging_user", plan.ranging_user, presence::written);
        visit("ranging_start", plan.ranging_start, required_if(bool(plan.ranging_user)));
        visit("carrier_correction",
              plan.carrier_correction,
              written_if(!plan.carrier_correction.empty()));
    }
};

} // namespace gr::aradc::phy
