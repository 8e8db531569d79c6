// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>
#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/block.h>

#include <limits>
#include <optional>

namespace gr::aradc {

struct user_terminals_settings {
    //! No grant can raise a user's power above this.
    double max_power_dbm = std::numeric_limits<double>::infinity();
    //! Scales the output. For a radio, keep this plus the granted power at -12 or less.
    double gain_db = 0;
    bool payload =
        true; //!< send the inputs and the PDUs; if not, all users send test bytes
    //! The air time after which a PDU that is still queued is given up; 0 for never.
    double pdu_timeout_ms = mac_settings().pdu_timeout_ms;
    int seed = 0; //!< fixes the test bytes
    //! Hold only the one candidate in `users`, for a radio of its own.
    bool alone = false;

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("max_power_dbm", max_power_dbm);
        visit("gain_db", gain_db);
        visit("payload", payload);
        visit("pdu_timeout_ms", pdu_timeout_ms);
        visit("seed", seed);
        visit("alone", alone);
    }
};

//! What has become of one user's data.
struct sender_totals {
    std::uint64_t acknowledged_bytes = 0; //!< of its input
    std::uint64_t dropped_pdus = 0; //!< that found the queue full, or waited too long
    //! Where in the input each part begins: 0, and one more for each restart of the base
    //! station.
    std::vector<std::uint64_t> part_offsets;

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("acknowledged_bytes", acknowledged_bytes);
        visit("dropped_pdus", dropped_pdus);
        visit("part_offsets", part_offsets);
    }
};

/*!
 * \brief The users of a base_station. They send what its grants allow, and learn from
 * those the sample rate, lockstep and the run's end.
 *
 * Input k: the bytes of candidate users[k]. Inputs may be left out, from the last down.
 * Once all inputs and sources of PDUs have ended, and everything is acknowledged, the
 * output ends.
 *
 * Output: vectors of one sample per candidate, whose squared magnitude is in milliwatts,
 * times gain_db. A `slot` tag n marks the sample that belongs at n * slot_length. With
 * `alone`, the output is one user's, and the block is an ofdm_user.
 *
 * Messages in:
 * - `grant`, from base_station.
 * - `pdus0`, `pdus1`...: the PDUs of users[k], of up to 65,536 bytes. With one user, also
 * `pdus`.
 */
class ARADC_API user_terminals : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<user_terminals>;

    //! \param users the candidates that have ports; all by default
    static sptr make(const ofdm_frame& frame,
                     const std::optional<std::vector<int>>& users = {},
                     const user_terminals_settings& settings = {});

    //! \param user a candidate's number
    virtual sender_totals totals(int user) = 0;

    virtual std::uint64_t grants() const = 0;  //!< that it has obeyed
    virtual std::uint64_t late() const = 0;    //!< grants that came out of turn
    virtual std::uint64_t refused() const = 0; //!< bad messages
};

} // namespace gr::aradc
