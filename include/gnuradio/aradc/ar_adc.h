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
 * Message input: `allocation`, which sets the bits and the quantizer.
 * Tags obeyed: `allocation`, `bits`, and the length and bits of a `segment`.
 * Tags written: `bits`, where a setter makes them differ from the allocation's.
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
     * \param seed      fixes the noise of the additive-noise quantizer
     * \param remove_dc takes away each chain's DC offset before its level is measured. A
     *                  stream in which none stands out from the signal passes untouched.
     */
    static sptr make(int chains,
                     const std::vector<int>& bits = { 3 },
                     quantizer_kind quantizer = quantizer_kind::lloyd_max,
                     const std::vector<double>& level_dbm = {},
                     int window = 1024,
                     int seed = 0,
                     bool remove_dc = false);

    // A setter applies from the next segment or window, or at once if no level is
    // automatic. These two hold until the next allocation.
    virtual void set_bits(const std::vector<int>& bits) = 0;
    virtual void set_quantizer(quantizer_kind quantizer) = 0;

    virtual void set_level_dbm(const std::vector<double>& level_dbm) = 0;

    //! Per chain, outside segments that bring their own.
    virtual std::vector<int> bits() = 0;

    //! Per chain, the level in use, measured or fixed.
    virtual std::vector<double> level_dbm() = 0;

    //! Per chain, how many values of either rail lay beyond full scale so far.
    virtual std::vector<std::uint64_t> clipped() = 0;
};

} // namespace gr::aradc
