// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include <functional>

namespace gr::aradc {

enum class algorithm_kind { pbsca, pbsca_plain, sa, ua, rs, strongest };

template <>
struct choices<algorithm_kind> {
    static constexpr const char* what = "algorithm";
    static constexpr const char* names[] = { "pbsca", "pbsca-plain", "sa",
                                             "ua",    "rs",          "strongest" };
};

/*!
 * \brief The constraints of the problem, and how to solve it.
 *
 * A vector holds one value for all, or one per candidate or chain. The defaults are the
 * paper's.
 */
struct ARADC_API solver_settings {
    int chains = 32;
    int streams = 16;           //!< the most users that may be scheduled
    bool exact_streams = false; //!< schedule exactly that many
    double power_floor = 0.01;  //!< under exact_streams, the least power fraction
    std::vector<double> max_power_dbm{ 10 };
    std::vector<double> user_weights{ 1 }; //!< of each user's rate in the objective

    double avg_bits = 3;
    std::vector<int> min_bits{ 1 };
    std::vector<int> max_bits{ 8 };
    double adc_budget_w = 0;  //!< if positive, this limits the bits and avg_bits does not
    double adc_fom_fj = 500;  //!< the ADC's figure of merit, per conversion step
    double sample_rate = 1e7; //!< in samples a second; also the bandwidth
    quantizer_kind quantizer = quantizer_kind::lloyd_max;
    distortion_model distortion = distortion_model::exact;

    int phase_bits = 0; //!< of the phase shifters; 0 for continuous phases
    wiring_kind wiring = wiring_kind::full;
    bool digital_combiner = false; //!< whether the allocation is to carry F
    double target_ber = 1e-3;      //!< uncoded; sets each user's bits_per_symbol

    algorithm_kind algorithm = algorithm_kind::pbsca;
    double deadline_ms = 0;      //!< 0 for none, and then the answer is deterministic
    double penalty_start = 1e-3; //!< the paper's lambda^0
    double penalty_growth = 1.8; //!< the paper's alpha
    int seed = 0;

    //! Throws std::invalid_argument, saying what to change, if no allocation can fit.
    void validate(int antennas, int candidates) const;

    //! Calls visit(name, member) for each setting: messages and Python go by these names.
    template <typename Visitor>
    void for_each(Visitor&& visit)
    {
        visit("chains", chains);
        visit("streams", streams);
        visit("exact_streams", exact_streams);
        visit("power_floor", power_floor);
        visit("max_power_dbm", max_power_dbm);
        visit("user_weights", user_weights);
        visit("avg_bits", avg_bits);
        visit("min_bits", min_bits);
        visit("max_bits", max_bits);
        visit("adc_budget_w", adc_budget_w);
        visit("adc_fom_fj", adc_fom_fj);
        visit("sample_rate", sample_rate);
        visit("quantizer", quantizer);
        visit("distortion", distortion);
        visit("phase_bits", phase_bits);
        visit("wiring", wiring);
        visit("digital_combiner", digital_combiner);
        visit("target_ber", target_ber);
        visit("algorithm", algorithm);
        visit("deadline_ms", deadline_ms);
        visit("penalty_start", penalty_start);
        visit("penalty_growth", penalty_growth);
        visit("seed", seed);
    }
};

//! The state of the search after one inner iteration.
struct trace_point {
    int outer = 0;        //!< which round of the penalty loop
    double sum_rate = 0;  //!< in bit/s/Hz, with relaxed bits
    double penalty = 0;   //!< the power of the users beyond the strongest `streams`
    double objective = 0; //!< the penalised objective, in nats
};

//! What belongs to one call of solve().
struct solve_options {
    const allocation* warm_start = nullptr;
    std::vector<trace_point>* trace = nullptr; //!< appended to, if given
    std::function<bool()> cancelled; //!< polled; once true, acts like a deadline
};

/*!
 * \brief Picks users, powers, phases and bits, and the MMSE weights for them.
 *
 * \param channel antennas x candidates, in path amplitudes
 * \throws std::invalid_argument for impossible settings, or a channel that is not finite
 */
ARADC_API allocation solve(const complex_matrix& channel,
                           double noise_power_dbm,
                           const solver_settings& settings,
                           const solve_options& options = {});

/*!
 * \brief \p given, with the weights and the prediction that it has on \p channel.
 *
 * Users, powers, phases and bits stay. Where F is applied it stays too, and the weights
 * are the MMSE filter behind it. A user without a channel gets zero weights.
 *
 * \throws std::invalid_argument if the sizes differ, or max_power_dbm is empty
 */
ARADC_API allocation evaluate(const allocation& given,
                              const complex_matrix& channel,
                              double noise_power_dbm);

//! V of weights = F V, or the weights themselves if \p given has no F still to apply.
ARADC_API complex_matrix beamformer_weights(const allocation& given);

/*!
 * \brief The sum rate of an unquantized all-digital array with MMSE filters, in bit/s/Hz.
 *
 * At most \p streams users are scheduled, and their choice and powers are optimised.
 */
ARADC_API double digital_sum_rate(const complex_matrix& channel,
                                  double noise_power_dbm,
                                  int streams,
                                  const std::vector<double>& max_power_dbm);

} // namespace gr::aradc
