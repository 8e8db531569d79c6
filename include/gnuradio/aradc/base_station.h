// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_base_station.h>
#include <gnuradio/aradc/scheduler.h>
#include <gnuradio/aradc/slot_decoder.h>
#include <gnuradio/aradc/slot_framer.h>
#include <gnuradio/hier_block2.h>

#include <string_view>

namespace gr::aradc {

//! Who decides what each slot carries.
enum class scheduling {
    internal, //!< the station's own scheduler
    external, //!< whoever answers `csi` on `allocation`
    replay    //!< nobody: `committed` messages say what was sent
};

template <>
struct choices<scheduling> {
    static constexpr const char* what = "scheduler";
    static constexpr const char* names[] = { "internal", "external", "replay" };
};

/*!
 * \brief \p settings, completed for a coded link with that frame.
 *
 * The chains, the streams, the wiring, the phase bits and the codebook become the
 * frame's. Without a max_sinr_db, it is what the highest code rate can use. A delay_slots
 * of 0 becomes the least with which answers are in time: 2 in lockstep, and otherwise one
 * more than \p lead_slots.
 */
ARADC_API scheduler_settings link_scheduler_settings(const ofdm_frame& frame,
                                                     scheduler_settings settings,
                                                     int lead_slots = 0);

//! The scheduler's settings but for those that the frame has, and the MAC's and the
//! framer's.
struct base_station_settings : scheduler_settings {
    scheduling scheduler =
        scheduling::internal; //!< its own, one outside, or none in a replay
    std::uint64_t slots = 0;  //!< the run ends after this many slots; 0 for never
    //! How many slots the grants may run ahead of the samples; 0 for 4, or in lockstep no
    //! limit.
    int lead_slots = 0;
    modulation_kind modulation =
        mac_settings().modulation; //!< adaptive, or QPSK and above
    //! The block error rate of first transmissions that the outer loop aims for.
    double target_bler = mac_settings().target_bler;
    //! "measured" corrects the predicted SINR by the feedback; "predicted" does not.
    std::string rate_adaptation = mac_settings().rate_adaptation;
    //! In lockstep, how old the feedback is that a grant uses; 0 for one more than
    //! delay_slots.
    int feedback_delay_slots = 0;
    //! Measure each user's timing, clock and carrier, and have it undo their errors.
    bool align_users = true;
    //! Acknowledge a block only once its `deliveries` message has come back on
    //! `feedback`.
    bool external_feedback = false;
    double timeout_ms = mac_settings().timeout_ms; //!< the longest wait for a message

    bool antenna_ports = false; //!< one input for each antenna, in place of a vector
    sample_format input_type = sample_format::fc32; //!< in sc16, 32767 stands for 1
    //! The input holds the chains of real phase shifters, not the antennas.
    bool external_combiner = false;
    //! The input has passed a slot_framer, a combiner and ADCs that stand outside.
    bool framed = false;
    bool remove_dc = true;    //!< subtracts each chain's DC offset
    double start_time_s = -1; //!< device time of slot 0; negative: the first sample's
    std::int64_t offset = 0;  //!< samples by which slots are known to be late
    bool symbols = false;     //!< adds a last output, with the equalised symbols
    int threads = 1; //!< how many share a slot; the output is the same for any number

    static bool comes_from_frame(std::string_view name)
    {
        return name == "chains" || name == "streams" || name == "wiring" ||
               name == "phase_bits" || name == "codebook";
    }

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        scheduler_settings::for_each([&](const char* name, auto& value) {
            if (!comes_from_frame(name))
                visit(name, value);
        });
        visit("scheduler", scheduler);
        visit("slots", slots);
        visit("lead_slots", lead_slots);
        visit("modulation", modulation);
        visit("target_bler", target_bler);
        visit("rate_adaptation", rate_adaptation);
        visit("feedback_delay_slots", feedback_delay_slots);
        visit("align_users", align_users);
        visit("external_feedback", external_feedback);
        visit("timeout_ms", timeout_ms);
        visit("antenna_ports", antenna_ports);
        visit("input_type", input_type);
        visit("external_combiner", external_combiner);
        visit("framed", framed);
        visit("remove_dc", remove_dc);
        visit("start_time_s", start_time_s);
        visit("offset", offset);
        visit("symbols", symbols);
        visit("threads", threads);
    }
};

/*!
 * \brief The whole base station of the coded link: a slot_framer with the combiner and
 * the ADCs, a slot_decoder, a scheduler and the MAC, which is an ofdm_base_station.
 *
 * Input: vectors of one sample per antenna, or a port for each. No tag is needed.
 *
 * Output k: the bytes of candidate users[k], whole and in order. Outputs may be left
 * open, from the last down. With `symbols` there is one more, as ofdm_receiver's, and it
 * must be connected.
 *
 * Messages out, each in the format of the block that sends it:
 * - `grant`, for user_terminals. It is the only one that must be connected.
 * - `pdus0`, `pdus1`...: the PDUs of users[k]; `pdus` has all users'.
 * - `csi`, `status`, `deliveries` and `timing` from the decoder, `clock` from the framer,
 * and `committed` from the MAC.
 *
 * Messages in:
 * - `control`, for its own scheduler, or `allocation`, from one outside.
 * - `committed`, in a replay.
 * - `feedback`, with external_feedback, and `clock`, from a framer outside.
 *
 * A message on a port that the settings leave unused is named once in the log.
 */
class ARADC_API base_station : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<base_station>;

    //! \param users the candidates that have ports; all by default
    static sptr make(const ofdm_frame& frame,
                     const std::optional<std::vector<int>>& users = {},
                     const base_station_settings& settings = {});

    // Its parts, for their setters and counts. One that the settings leave out is null.
    virtual slot_framer::sptr framer() const = 0;
    virtual slot_decoder::sptr decoder() const = 0;
    virtual aradc::scheduler::sptr scheduler() const = 0;
    virtual ofdm_base_station::sptr mac() const = 0;
};

} // namespace gr::aradc
