// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/changes.h"
#include "blocks/base/refusal_log.h"
#include "model/adc_bank.h"
#include "model/dc_canceller.h"

namespace gr::aradc {

//! What a block is told of its converters. Where it is empty, the allocation's holds.
struct own_converters {
    std::vector<double> enob;
    std::vector<double> power_mw;
    std::optional<distortion_model> distortion;
};

//! Keeps a bank of ADCs set as allocations, tags and setters say, and its gains and
//! offsets as the samples do.
class adc_control
{
public:
    adc_control(int chains,
                const std::vector<double>& level_dbm,
                int seed,
                bool remove_dc,
                int threads,
                bool causal_gain = false,
                own_converters own = {},
                refusal_log* log = nullptr);

    //! Sets the depths and the quantizer to start with, and announces neither. Returns
    //! those that are not the defaults.
    manual_settings start_with(const std::vector<int>& bits, quantizer_kind quantizer);

    //! Gives each chain its bits, and takes the levels for the next apply(). Throws
    //! std::invalid_argument, and takes nothing, for a bad value.
    void accept(manual_settings& given);

    // As they will be once \p next is applied.
    const std::vector<int>& bits(const changes& next) const;
    quantizer_kind quantizer(const changes& next) const;
    double power_w(const changes& next) const;

    std::vector<double> level_dbm() const;

    //! Leaves depths that a setter gave in \p here, for the stages behind.
    void apply(changes& here);

    //! The most items that share a gain. A longer segment gets a new one part of the way.
    int longest_window() const { return (1 << 23) / d_chains; }

    //! Whether a window must be whole, and measured, before it is converted.
    bool looks_ahead() const { return d_automatic && !d_causal; }

    //! Whether a window is converted as it comes, and measured for the one after it.
    bool looks_back() const { return d_automatic && d_causal; }

    //! \p measured is the bank's. If it is null, automatic levels stay as they are.
    void set_gains(const model::moments* measured);

    model::adc_bank& bank() { return d_bank; }

private:
    //! Adds the ADCs to the front end that \p here passes on.
    void describe(changes& here);

    void configure_bank();

    //! Whether \p given was made for converters that behave otherwise.
    bool differs_from(const allocation& given) const;

    //! Says once what the block's own converters cannot do of the present settings.
    void warn_of_misfits() const;

    const int d_chains;
    const own_converters d_own;
    refusal_log* const d_log;
    model::adc_bank d_bank;
    allocation_ptr d_allocation; //!< the last, if any

    std::vector<int> d_bits;
    std::vector<int> d_segment_bits;
    quantizer_kind d_quantizer = quantizer_kind::lloyd_max;
    bool d_stale = true; //!< whether the bank has yet to learn of the above
    bool d_may_feed_beamformer;

    std::vector<float> d_wanted_rms; //!< NaN for automatic
    std::vector<float> d_given_rms;  //!< the same, as of the last apply()
    std::vector<float> d_rms;        //!< of this window
    std::vector<float> d_measured_rms;
    bool d_automatic = true;
    const bool d_causal;

    std::optional<model::dc_canceller> d_dc;
};

} // namespace gr::aradc
