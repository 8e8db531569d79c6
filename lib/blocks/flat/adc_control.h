// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/changes.h"
#include "model/adc_bank.h"
#include "model/dc_canceller.h"

namespace gr::aradc {

/*!
 * \brief Keeps a bank of ADCs set as allocations, tags and setters say, and its gains and
 * offsets as the samples do.
 *
 * The setters throw std::invalid_argument for a bad value, and hold from the next
 * apply().
 */
class adc_control
{
public:
    adc_control(int chains,
                const std::vector<double>& level_dbm,
                int seed,
                bool remove_dc,
                int threads);

    //! Sets the depths and the quantizer to start with, and announces neither.
    void start_with(const std::vector<int>& bits, quantizer_kind quantizer);

    void set_bits(const std::vector<int>& bits);
    void set_quantizer(quantizer_kind quantizer);
    void set_level_dbm(const std::vector<double>& level_dbm);
    const std::vector<int>& bits() const { return d_bits; }
    std::vector<double> level_dbm() const;

    //! Returns whether the stages behind must be told of a setter's depths, now in \p
    //! here.
    bool apply(changes& here);

    //! The most items that share a gain. A longer segment gets a new one part of the way.
    int longest_piece() const { return (1 << 23) / d_chains; }

    //! Whether a piece must be whole, and measured, before it is converted.
    bool measures() const { return d_automatic; }

    //! For the next piece. \p measured is the bank's, and is null unless measures().
    void set_gains(const model::moments* measured);

    model::adc_bank& bank() { return d_bank; }

private:
    const int d_chains;
    model::adc_bank d_bank;

    std::vector<int> d_bits;
    std::vector<int> d_segment_bits;
    quantizer_kind d_quantizer = quantizer_kind::lloyd_max;
    distortion_model d_distortion = distortion_model::exact;
    bool d_stale = true; //!< whether the bank has yet to learn of the above
    bool d_bits_were_set = false;

    std::vector<float> d_wanted_rms; //!< NaN for automatic
    std::vector<float> d_given_rms;  //!< the same, as of the last apply()
    std::vector<float> d_rms;        //!< of this piece
    bool d_automatic = true;

    std::optional<model::dc_canceller> d_dc;
    allocation_ptr d_dc_allocation; //!< whose phases the offsets were found with
};

} // namespace gr::aradc
