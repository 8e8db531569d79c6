// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/analog_combiner.h>
#include <gnuradio/aradc/ar_adc.h>
#include <gnuradio/aradc/mmse_beamformer.h>

namespace gr::aradc {

/*!
 * \brief analog_combiner, ar_adc and mmse_beamformer in one block, from `antennas` to
 * `streams`.
 *
 * It is the fast way to run a large receiver: the samples between the stages stay in the
 * cache, and every stage is shared between the cores. Its output and tags are those of
 * the three blocks in a row, and it has their setters and getters. A
 * setter, and a message on a stream without slots, apply from the next segment or window.
 *
 * From 48 antennas on, with automatic gain or remove_dc, the combiner may work in 16-bit
 * integers. It does so only while that adds less than a tenth of the deepest ADC's
 * distortion to every chain. Otherwise the output is the three blocks' to the last bit.
 *
 * Message inputs: `allocation`; `csi`; `control`, with the settings of all three.
 * Tags obeyed: `allocation`, `phases`, `bits`, `slot`, `segment`, and those of bursts.
 * Tags written: `allocation`, `phases` and `bits`, where the three blocks write them.
 */
class ARADC_API hybrid_receiver : virtual public analog_combiner,
                                  virtual public ar_adc,
                                  virtual public mmse_beamformer
{
public:
    using sptr = std::shared_ptr<hybrid_receiver>;

    /*!
     * \param threads 0 for one on each core, up to 8. The output is the same for any
     * number.
     * \param phase_bits phases are rounded to 2^phase_bits steps; 0 for no rounding
     * \param input_type in sc16, 32767 stands for 1
     * \param level_dbm the ADCs' input power, as for ar_adc; none for automatic gain
     * \param window the samples over which that gain is measured, without slots
     * \param seed fixes the noise of the additive-noise quantizer and of adc_enob
     * \param remove_dc subtracts each chain's DC offset
     * \param length_tag the key of the tag that gives a burst's length; empty for none
     * \param causal_gain takes the automatic gain from the window before, as for ar_adc
     * \param phases antennas x chains, in radians; none for DFT beams
     * \param bits 0 to 12: one depth for all, or one per chain
     * \param weights chains x streams; none to take them from allocations or csi
     * \param adc_enob the effective bits at the depths 1, 2...; none for the allocation's
     * \param adc_power_mw one converter's power at those depths, for adc_power_w()
     * \param distortion the additive-noise quantizer's; none for the allocation's
     * \param shifter_states the entry of Phi in each state; none for the allocation's
     */
    static sptr make(int antennas,
                     int chains,
                     int streams,
                     int threads = 0,
                     int phase_bits = 0,
                     sample_format input_type = sample_format::fc32,
                     const std::vector<double>& level_dbm = {},
                     int window = 1024,
                     int seed = 0,
                     bool remove_dc = false,
                     const std::string& length_tag = "packet_len",
                     bool causal_gain = false,
                     const real_matrix& phases = {},
                     const std::vector<int>& bits = { 3 },
                     quantizer_kind quantizer = quantizer_kind::lloyd_max,
                     const complex_matrix& weights = {},
                     const std::vector<double>& adc_enob = {},
                     const std::vector<double>& adc_power_mw = {},
                     std::optional<distortion_model> distortion = {},
                     const std::vector<std::complex<double>>& shifter_states = {});
};

} // namespace gr::aradc
