// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>
#include <gnuradio/aradc/ofdm_frame.h>
#include <gnuradio/block.h>

namespace gr::aradc {

struct ofdm_user_settings {
    //! No grant can raise the power above this.
    double max_power_dbm = mac_settings().max_power_dbm.front();
    //! Scales the output. For a radio, keep the sum of the two at -12 or less.
    double gain_db = 0;
    bool payload = true; //!< send the input and the PDUs, in place of test bytes
    //! The air time after which a PDU that is still queued is given up; 0 for never.
    double pdu_timeout_ms = mac_settings().pdu_timeout_ms;
    //! The link's sample rate, which turns that time into slots.
    double sample_rate = mac_settings().sample_rate;

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("max_power_dbm", max_power_dbm);
        visit("gain_db", gain_db);
        visit("payload", payload);
        visit("pdu_timeout_ms", pdu_timeout_ms);
        visit("sample_rate", sample_rate);
    }
};

/*!
 * \brief One user of the coded link, with a clock of its own. It sends only what it is
 * granted, and puts out nothing while no grants come.
 *
 * Input, which may be left out: bytes. Once they and the sources of `pdus` have ended,
 * and all is acknowledged, the output ends. If streams join it to other ofdm_user blocks,
 * which its end would stop, it stays silent until they too have sent everything.
 *
 * Output: complex samples, whose squared magnitude is in milliwatts, times gain_db. They
 * count from the user's own start time. A `slot` tag n marks sample n * slot_length, and
 * the tags jump where no grants came.
 *
 * Messages in:
 * - `grant`, from ofdm_base_station. Those for other users are ignored. Its optional key
 *   `start` is the sample at which the slot would begin without its timing advance; by
 *   default that is slot * slot_length. One that comes after a later one is counted as
 *   late. The block has no clock, so whoever sets `start` must keep it near the present,
 *   as grant_source does.
 * - `pdus`: of up to 65,536 bytes each.
 *
 * Message out: `done`, as the output ends. A grant_source that hears it ends too.
 */
class ARADC_API ofdm_user : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_user>;

    //! \param user which of the frame's candidates it is
    static sptr
    make(const ofdm_frame& frame, int user, const ofdm_user_settings& settings = {});

    virtual std::uint64_t grants() const = 0;  //!< that it has obeyed
    virtual std::uint64_t late() const = 0;    //!< grants that came out of turn
    virtual std::uint64_t refused() const = 0; //!< bad messages

    //! Those that found the queue full, or waited too long.
    virtual std::uint64_t dropped_pdus() = 0;

    //! How many bytes of the input have been acknowledged.
    virtual std::uint64_t acknowledged_bytes() = 0;

    //! The offset in the input at which each part begins: 0, and one more for each
    //! restart of the base station.
    virtual std::vector<std::uint64_t> part_offsets() = 0;
};

} // namespace gr::aradc
