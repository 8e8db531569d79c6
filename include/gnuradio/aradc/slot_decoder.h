// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_receiver.h>
#include <gnuradio/aradc/payload_decoder.h>

namespace gr::aradc {

/*!
 * \brief An ofdm_receiver that also decodes every candidate of a coded link.
 *
 * Input: as ofdm_receiver's. The slots of an uncoded link are refused.
 *
 * Outputs: with `symbols`, first ofdm_receiver's. Then the bytes of each of `users`,
 * whole and in order, with payload_decoder's tags. Trailing outputs, or all, may stay
 * open; a candidate is decoded whether or not it has one. A full output holds the block
 * up. One whose reader has ended is left out, and the block ends when all have.
 *
 * Messages out:
 * - `csi`, `timing` and `status`, as ofdm_receiver's. Per entry of its `users`, `status`
 *   also has `blocks_decoded` (0 or 1) and `delivered_bytes`, those of PDUs included.
 * - `feedback`, `deliveries` and `pdus`, as payload_decoder's, for all candidates.
 * - `pdus0`, `pdus1`, ...: the PDUs of users[0], users[1], ...
 */
class ARADC_API slot_decoder : virtual public ofdm_receiver
{
public:
    using sptr = std::shared_ptr<slot_decoder>;

    /*!
     * \param users the candidates that have ports, each at most once
     * \param threads how many share a slot; the output is the same for any number
     * \param symbols whether output 0 carries the equalised symbols
     */
    static sptr make(const ofdm_frame& frame,
                     const std::vector<int>& users,
                     int threads = 1,
                     bool symbols = false);

    //! \p user is a candidate's number, not a port's.
    virtual decoder_totals totals(int user) = 0;
};

} // namespace gr::aradc
