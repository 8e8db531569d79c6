// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/block.h>

namespace gr::aradc {

//! What one user's decoder has made of a coded link.
struct decoder_totals {
    std::uint64_t bytes = 0; //!< delivered in order, those of PDUs included
    std::uint64_t pdus = 0;
    std::uint64_t blocks = 0;       //!< transmissions that reached the decoder
    std::uint64_t block_errors = 0; //!< of those, the ones that did not decode
    //! From the slot in which a byte was queued to the one that delivered it, both
    //! counted.
    double mean_latency_slots = 0;
    int max_latency_slots = 0;

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("bytes", bytes);
        visit("pdus", pdus);
        visit("blocks", blocks);
        visit("block_errors", block_errors);
        visit("mean_latency_slots", mean_latency_slots);
        visit("max_latency_slots", max_latency_slots);
    }
};

/*!
 * \brief The bytes that one user gave to ofdm_transmitter, whichever lane carries them.
 *
 * Input: ofdm_receiver's output. Output: bytes, without the padding; or with \p soft
 * eight floats a byte, the most significant bit first. Each is log(P(1) / P(0)) at its
 * own subcarrier's SINR, which is the sign that GNU Radio's decoders take.
 *
 * A `slot` tag marks each slot's first item. Without a code, the bytes of a slot that the
 * receiver lost are missing.
 *
 * With a code, which the stream's tags tell, the bytes are whole and in order, and there
 * are no soft bits. A `session` tag marks the first byte of each run of the user's
 * program. The output may be left unconnected. Messages out:
 * - `feedback`, for ofdm_transmitter, after each block: {slot, user, block_decoded,
 *   sinr_db, session, received}.
 * - `deliveries`, for a sink that must store bytes before they are acknowledged, and that
 *   then passes on the metadata as `feedback`. After each block, a PDU of the bytes that
 *   it added to the output. Its metadata is the `feedback`, and if the user has said so,
 *   the `offset` of the session's first byte in the user's input.
 * - `pdus`: the user's PDUs, with `user` and `slot` as their metadata.
 */
class ARADC_API payload_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<payload_decoder>;

    /*!
     * \param user a candidate's number, counting from 0
     * \param soft put out eight log-likelihood ratios for each byte, on an uncoded link
     */
    static sptr make(int streams, int user, bool soft = false);

    //! Holds from the next slot. With a code, the user that it leaves gets no feedback.
    virtual void set_user(int user) = 0;

    virtual decoder_totals totals() = 0;
};

} // namespace gr::aradc
