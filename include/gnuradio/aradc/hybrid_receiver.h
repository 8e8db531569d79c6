// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/analog_combiner.h>
#include <gnuradio/aradc/ar_adc.h>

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
 * Message inputs: `allocation`, and `csi` as for mmse_beamformer.
 * Tags obeyed: `allocation`, `phases`, `bits`, `slot` and `segment`.
 * Tags written: `allocation`, `phases` and `bits`, where the three blocks write them.
 */
class ARADC_API hybrid_receiver : virtual public analog_combiner, virtual public ar_adc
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
     * \param seed fixes the noise of the additive-noise quantizer
     * \param remove_dc subtracts each chain's DC offset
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
                     bool remove_dc = false);
};

} // namespace gr::aradc
