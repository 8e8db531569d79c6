// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_frame.h>

#include <complex>
#include <memory>
#include <optional>

namespace gr::aradc::phy {

//! What the users sent in a slot.
struct slot_data {
    std::vector<std::complex<float>> symbols; //!< data_length() items of one per stream
    std::vector<float> sinr;                  //!< linear; subcarriers x users, row-major
    std::vector<double> carrier_offset;       //!< per user, in subcarrier spacings
};

/*!
 * \brief The whole receiver, one slot at a time: begin(), read_head(), read_body().
 *
 * The head, which ends with the sounding, is read as soon as it is there: a scheduler in
 * lockstep must answer before the transmitter goes on, and a delay in the channel holds
 * the end of a slot back until it does.
 */
class slot_receiver
{
public:
    explicit slot_receiver(const ofdm_frame& frame);
    ~slot_receiver();

    //! \p given must fit the frame, and outlive the slot.
    void begin(std::uint64_t slot, const allocation& given);

    //! Takes items of one sample per chain, at most the slot's length in all.
    void append(const std::complex<float>* in, int count);

    //! Needs body_start() symbols. Returns the channel, if the slot sounds, is locked,
    //! and tells the power of its pilots in max_power_dbm.
    complex_matrix read_head();

    //! Needs the whole slot. Returns whether \p out was filled: under lock, if there are
    //! users.
    bool read_body(slot_data& out);

    //! Whether this slot's preamble came close enough to its place.
    bool locked() const;

    //! At one antenna, as last measured under lock.
    double noise_power_dbm() const;

    //! After read_body(): how many samples later the slots should start, if they should
    //! move.
    std::optional<std::int64_t> correction() const;

    //! Drops what earlier slots have taught.
    void reset();

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::aradc::phy
