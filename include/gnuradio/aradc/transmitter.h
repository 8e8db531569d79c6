// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/modulation.h>
#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

struct transmitter_settings {
    int slot_length = 4096; //!< in samples
    //! The modulation of the test symbols.
    modulation_kind modulation = modulation_kind::gaussian;
    //! The users' power limit, for allocations that carry none.
    std::vector<double> max_power_dbm{ 10 };
    int seed = 0;          //!< fixes the test symbols
    bool lockstep = false; //!< start no slot before the scheduler has answered for it
    //! The longest wait in lockstep, after which a slot starts without its answer.
    double timeout_ms = 60000;
    std::uint64_t slots = 0;  //!< the stream ends after this many slots; 0 for never
    bool own_streams = false; //!< send the inputs instead of test symbols

    //! The receiver's sizes, or 0 for any. An allocation for other sizes is then refused
    //! here already, instead of switching the users and not the receiver.
    int antennas = 0;
    int chains = 0; //!< likewise

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("slot_length", slot_length);
        visit("modulation", modulation);
        visit("max_power_dbm", max_power_dbm);
        visit("seed", seed);
        visit("lockstep", lockstep);
        visit("timeout_ms", timeout_ms);
        visit("slots", slots);
        visit("own_streams", own_streams);
        visit("antennas", antennas);
        visit("chains", chains);
    }
};

/*!
 * \brief All users of the cell, each at the power that the allocation grants.
 *
 * The output is a vector of `candidates`, whose squared magnitudes are in milliwatts.
 * Users who are not scheduled are silent, and so are all before the first allocation.
 *
 * With `own_streams` there is an input for each candidate, which should have unit mean
 * power and is read only while that user is scheduled. A user whose input has ended is
 * silent, and the output ends once that holds for all who are scheduled. `modulation`
 * then only tells link_meter how to slice.
 *
 * Message input: `allocation`.
 * Tags written: `slot`, `segment` with the slot's length, `allocation`, and
 * `transmitter`, from which link_meter makes the test symbols again.
 */
class ARADC_API transmitter : virtual public reconfigurable_block
{
public:
    using sptr = std::shared_ptr<transmitter>;

    static sptr make(int candidates, const transmitter_settings& settings = {});

    //! Applies from the next slot.
    virtual void set_modulation(modulation_kind modulation) = 0;
};

} // namespace gr::aradc
