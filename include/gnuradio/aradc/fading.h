// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/cell.h>
#include <gnuradio/aradc/choice.h>

namespace gr::aradc {

enum class fading_kind {
    fixed, //!< "static": the first drop throughout
    drops, //!< independent drops, each for slots_per_drop slots
    moving //!< the first drop, whose users move on by slot_ms from slot to slot
};

template <>
struct choices<fading_kind> {
    static constexpr const char* what = "fading";
    static constexpr const char* names[] = { "static", "drops", "moving" };
};

//! A cell, and how its channel changes from slot to slot.
struct fading_settings : cell_settings {
    fading_kind fading = fading_kind::fixed; //!< how the channel changes
    int first_drop = 0;     //!< the number of the cell's drop to start with
    int slots_per_drop = 1; //!< how long each drop lasts, if fading is "drops"
    double slot_ms = 1;     //!< how long moving users move for each slot
    int seed = 0;           //!< fixes the drops and the noise
    //! "cell", or "sectors" for users in line of sight on a laboratory bench.
    std::string channel_model = "cell";

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("fading", fading);
        visit("first_drop", first_drop);
        visit("slots_per_drop", slots_per_drop);
        visit("slot_ms", slot_ms);
        visit("seed", seed);
        visit("channel_model", channel_model);
        cell_settings::for_each(visit);
    }
};

} // namespace gr::aradc
