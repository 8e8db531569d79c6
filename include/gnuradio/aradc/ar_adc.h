// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc {

/*!
 * \brief Adaptive-resolution ADCs: 2^bits levels on each rail of each of `chains`.
 *
 * Each chain's quantizer is scaled to the chain's level, and the output is in the input's
 * units. An automatic level is measured over a whole segment or slot, or over `window`
 * samples where the stream has neither, and is held through it. The output therefore
 * comes that much later than the input. A `segment` tag with a length saves waiting for
 * the tag after it. NaN is read as 0, infinity clips, and silence stays silent.
 *
 * A window also ends where a burst begins or ends, so a burst has gains of its own and
 * comes out whole.
 *
 * The converters have the effective bits that the allocation was made for, unless the
 * block is given its own. Their noise is added ahead of the quantizer.
 *
 * Message inputs: `allocation`, which sets the bits and the quantizer; `control`, a
 * dictionary or one pair with `bits`, `quantizer` or `level_dbm`.
 * Tags obeyed: `allocation`, `bits`, the length and bits of a `segment`; outside slots
 * and segments also `tx_sob`, `tx_eob` and the length tag.
 * Tags written: `bits`, where a setter makes them differ from the allocation's;
 * `front_end`, at the start of a stream without an allocation, after set_quantizer(), and
 * with an allocation that was made for other converters.
 */
class ARADC_API ar_adc : virtual public reconfigurable_block
{
public:
    using sptr = std::shared_ptr<ar_adc>;

    /*!
     * \param bits      0 to 12: one depth for all, or one per chain. At 0 a chain is off,
     *                  and puts out zeros.
     * \param level_dbm the input power to scale for: one for all, or one per chain.
     *                  NaN, or none at all, stands for automatic.
     * \param window    the samples over which an automatic level is measured, where the
     *                  stream has no slots
     * \param seed      fixes the noise of the additive-noise quantizer and of adc_enob
     * \param remove_dc takes away each chain's DC offset before its level is measured. A
     *                  stream in which none stands out from the signal passes untouched.
     * \param length_tag the key of the tag that gives a burst's length; empty for none
     * \param causal_gain takes an automatic level from the window, segment or slot
     * before, as hardware must, and holds no sample back. The level starts at 0 dBm, and
     * exact silence leaves it as it is.
     * \param adc_enob from the data sheet, for the depths 1, 2...: the effective bits
     * against a full-scale sine. None for the allocation's, or else ideal converters.
     * \param adc_power_mw likewise one converter's power, for adc_power_w()
     * \param distortion the additive-noise quantizer's: `exact` for that of Lloyd-Max,
     * `paper` for the paper's formula. None for the allocation's, or else `exact`.
     */
    static sptr make(int chains,
                     const std::vector<int>& bits = { 3 },
                     quantizer_kind quantizer = quantizer_kind::lloyd_max,
                     const std::vector<double>& level_dbm = {},
                     int window = 1024,
                     int seed = 0,
                     bool remove_dc = false,
                     const std::string& length_tag = "packet_len",
                     bool causal_gain = false,
                     const std::vector<double>& adc_enob = {},
                     const std::vector<double>& adc_power_mw = {},
                     std::optional<distortion_model> distortion = {});

    // A setter applies from the next segment or window, or at once if no level is
    // automatic. These two hold until the next allocation.
    virtual void set_bits(const std::vector<int>& bits) = 0;
    virtual void set_quantizer(quantizer_kind quantizer) = 0;

    virtual void set_level_dbm(const std::vector<double>& level_dbm) = 0;

    //! Per chain, outside segments that bring their own.
    virtual std::vector<int> bits() = 0;
    virtual quantizer_kind quantizer() = 0;

    //! Per chain, the level in use, measured or fixed.
    virtual std::vector<double> level_dbm() = 0;

    //! Per chain, how many values of either rail lay beyond full scale so far.
    virtual std::vector<std::uint64_t> clipped() = 0;

    /*!
     * What all converters draw at bits(), with two in each chain. Without adc_power_mw it
     * is the allocation's figure, while the depths are the allocation's. NaN if unknown.
     */
    virtual double adc_power_w() = 0;
};

} // namespace gr::aradc
