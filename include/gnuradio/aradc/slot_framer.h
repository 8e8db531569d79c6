// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/analog_combiner.h>
#include <gnuradio/aradc/ofdm_frame.h>

namespace gr::aradc {

struct slot_framer_settings {
    double sample_rate = 1e7; //!< for `rx_time`, unless an `rx_rate` tag overrides it
    double start_time_s = -1; //!< device time of slot 0; negative: the first sample's
    std::int64_t offset = 0;  //!< samples by which slots are known to be late
    //! The input holds the chains of real phase shifters, not the antennas.
    bool external_combiner = false;
    //! The input's format, and the output's unless fused.
    sample_format input_type = sample_format::fc32;
    //! Slots until a `timing` message takes effect; 0 if that port is not connected.
    int timing_delay_slots = 2;
    double timeout_ms = 10000; //!< the longest wait for a message
    bool fused = false;        //!< does the work of analog_combiner and ar_adc too
    int threads = 1;           //!< if fused, how many threads share that work
    int seed = 0;          //!< if fused, fixes the noise of the additive-noise quantizer
    bool remove_dc = true; //!< if fused, subtracts each chain's DC offset

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("sample_rate", sample_rate);
        visit("start_time_s", start_time_s);
        visit("offset", offset);
        visit("external_combiner", external_combiner);
        visit("input_type", input_type);
        visit("timing_delay_slots", timing_delay_slots);
        visit("timeout_ms", timeout_ms);
        visit("fused", fused);
        visit("threads", threads);
        visit("seed", seed);
        visit("remove_dc", remove_dc);
    }
};

/*!
 * \brief Cuts received samples into slots, and leads the receive side with tags.
 *
 * Slot n starts offset + n * slot_length samples after the start time. Samples are
 * counted from each `rx_time` tag, so slots stay on device time across overflows. The
 * output is whole slots: samples before a slot are dropped, those missing from one are
 * zeros, and a slot that is missing altogether is left out. Unless start_time_s
 * is set, a flowgraph that is started again goes on with the transmitter's next slot.
 *
 * An impulse between the quiet segment and the first pilot or data symbol becomes zeros
 * too: nothing reads those samples, but they would set the ADCs' gain.
 *
 * If fused, the output is what an analog_combiner and an ar_adc with automatic gain would
 * make of that, one value for each chain. It is much faster for a large array, and rounds
 * as hybrid_receiver does.
 *
 * Tags written: `slot`; `allocation`, which is that slot's `committed` message; `timing`,
 * the offset in force; `segment` for each of ofdm_frame::segments(); `gap` where zeros
 * begin; and `rx_time`, if the input has it, on each slot that does not follow on from
 * the one before. Other tags pass.
 *
 * Messages:
 * - `committed` in, from ofdm_transmitter or a recording, in order and any time ahead.
 *   A slot waits for its own or a later one; without its own it has no users. The stream
 *   ends after the slot marked `last`, and no slot waits after one marked
 *   `last_recorded`.
 * - `timing` in, from ofdm_receiver: {slot, offset}. The offset holds from slot +
 *   timing_delay_slots, which waits for it. The output therefore depends on the samples
 *   and the `committed` messages alone, and a replay equals the live run.
 * - `clock` out, as the input reaches each slot: {slot, offset}.
 *
 * After a wait of timeout_ms the block warns, and waits no more until that port speaks
 * again.
 */
class ARADC_API slot_framer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<slot_framer>;

    static sptr make(const ofdm_frame& frame, const slot_framer_settings& settings = {});

    virtual std::int64_t offset() const = 0;
    virtual std::uint64_t lost_samples() const = 0; //!< by the `rx_time` tags
    virtual std::uint64_t refused() const = 0;      //!< bad messages and tags

    //! As ar_adc::clipped(). Empty unless fused.
    virtual std::vector<std::uint64_t> clipped() = 0;
};

} // namespace gr::aradc
