// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/block.h>

namespace gr::aradc {

//! What a link has delivered. Rates are in bit/s/Hz, and averaged from the first
//! allocation on.
struct link_totals {
    std::uint64_t slots = 0;
    std::uint64_t samples = 0;
    double measured_sum_rate = 0;
    double predicted_sum_rate = 0;
    double adc_power_w = 0;
    std::uint64_t data_bits = 0; //!< compared; none for Gaussian symbols
    std::uint64_t bit_errors = 0;
    std::vector<double> measured_rate;  //!< per candidate
    std::vector<double> predicted_rate; //!< per candidate
    std::vector<double> share;          //!< per candidate, of the time scheduled

    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("slots", slots);
        visit("samples", samples);
        visit("measured_sum_rate", measured_sum_rate);
        visit("predicted_sum_rate", predicted_sum_rate);
        visit("adc_power_w", adc_power_w);
        visit("data_bits", data_bits);
        visit("bit_errors", bit_errors);
        visit("measured_rate", measured_rate);
        visit("predicted_rate", predicted_rate);
        visit("share", share);
    }
};

/*!
 * \brief Compares the recovered symbols with those that were sent.
 *
 * The input is mmse_beamformer's. The meter makes the test symbols again from the
 * `transmitter` and `slot` tags. For a transmitter with its own streams, give
 * `candidates`, and connect the transmitter's output to a second input. The rate is that
 * of a receiver which takes the gain for 1, as the slicer behind the bit errors does.
 *
 * Behind ofdm_receiver a rate is the mean over the subcarriers. Where that carries bytes
 * and no test symbols, the figures are the receiver's own, from the pilots.
 *
 * Message output: `report`, for each slot, or each 4096 samples where there are none. It
 * holds `version`, `slot`, `id` (the allocation's), `samples`, `sum_rate`,
 * `predicted_sum_rate` and `adc_power_w`, and for each entry of `users`: `rate`,
 * `sinr_db`, `predicted_sinr_db`, `evm` (RMS, as a fraction), `gain` (complex),
 * `data_bits` and `bit_errors`.
 */
class ARADC_API link_meter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_meter>;

    //! \param candidates 0 for test symbols; otherwise the length of the second input's
    //! vectors
    static sptr make(int streams, int candidates = 0);

    //! Of all reports since the start, or since reset().
    virtual link_totals totals() = 0;
    virtual void reset() = 0;
};

} // namespace gr::aradc
