// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/block.h>

namespace gr::aradc {

/*!
 * \brief The bytes that one user gave to ofdm_transmitter, whichever lane carries them.
 *
 * Input: ofdm_receiver's output. Output: bytes, without the padding; or with \p soft
 * eight floats a byte, the most significant bit first. Each is log(P(1) / P(0)) at its
 * own subcarrier's SINR, which is the sign that GNU Radio's decoders take.
 *
 * A `slot` tag marks each slot's first item. The bytes of a slot that the receiver lost
 * are missing; nothing is sent twice.
 */
class ARADC_API payload_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<payload_decoder>;

    //! \param user counts candidates from 0
    static sptr make(int streams, int user, bool soft = false);

    //! Holds from the next slot.
    virtual void set_user(int user) = 0;
};

} // namespace gr::aradc
