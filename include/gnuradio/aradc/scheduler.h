// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>
#include <gnuradio/block.h>
#include <pmt/pmt.h>

namespace gr::aradc {

struct scheduler_settings : solver_settings {
    bool lockstep = false; //!< solve every csi in turn, instead of the newest alone
    int delay_slots = 0;   //!< the answer to slot n's csi is for slot n + delay_slots
    double fairness_slots =
        0; //!< horizon of proportional fairness, in solves; 0 for none
    //! Start from the last allocation, if the channel has changed little.
    bool warm_start = true;
    //! How many recent soundings to average over when users move. Only a csi with a
    //! response counts.
    int soundings = 16;

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        solver_settings::for_each(visit);
        visit("lockstep", lockstep);
        visit("delay_slots", delay_slots);
        visit("fairness_slots", fairness_slots);
        visit("warm_start", warm_start);
        visit("soundings", soundings);
    }
};

//! Takes the place of solve(). It need only fill in what assess() reads.
using algorithm_function = std::function<allocation(
    const channel_samples&, const solver_settings&, const solve_options&)>;

/*!
 * \brief Answers channel state with allocations. It has message ports alone.
 *
 * In lockstep every csi is answered in turn, an empty or a bad one with "keep", and the
 * slots before `delay_slots` get "keep" at the start. Give the transmitter `lockstep`
 * too, so that it waits. Live, a thread solves the newest csi while the stream goes on,
 * and solves it again when a setting changes.
 *
 * Message inputs: `csi`; `control`, a dictionary or one pair of settings by name, which
 * is taken or refused whole. Any setting but `chains` may change.
 * Message outputs: `allocation`; `status`, after each solve, with `version`, `slot`,
 * `id`, `solve_ms`, `sum_rate`, and the counts `solved`, `skipped`, `late` and `refused`.
 */
class ARADC_API scheduler : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<scheduler>;

    static sptr
    make(int antennas, int candidates, const scheduler_settings& settings = {});

    virtual scheduler_settings settings() = 0;

    /*!
     * Lets \p change edit the settings, for the next solve. If the result is impossible,
     * throws std::invalid_argument and changes nothing.
     */
    virtual void configure(const std::function<void(scheduler_settings&)>& change) = 0;

    /*!
     * Answers with \p algorithm from the next solve on, or if that is empty, with solve()
     * again. If it throws or breaks a constraint, the csi is refused and gets "keep".
     */
    virtual void set_algorithm_function(algorithm_function algorithm) = 0;

    virtual std::uint64_t solved() const = 0;

    //! How many csi a newer one replaced before their turn.
    virtual std::uint64_t skipped() const = 0;

    //! How many answers went out after the csi of a slot beyond theirs had come.
    virtual std::uint64_t late() const = 0;

    virtual std::uint64_t refused() const = 0;
};

} // namespace gr::aradc
