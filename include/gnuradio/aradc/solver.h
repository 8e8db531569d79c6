// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>
#include <gnuradio/aradc/one_or_each.h>

#include <functional>
#include <limits>

namespace gr::aradc {

//! The `plain` ones run on the block updates of the paper's Algorithm 1.
enum class algorithm_kind {
    pbsca,
    pbsca_plain,
    sa,
    ua,
    rs,
    strongest,
    best_uniform,
    sa_plain,
    ua_plain,
    rs_plain
};

template <>
struct choices<algorithm_kind> {
    static constexpr const char* what = "algorithm";
    static constexpr const char* names[] = { "pbsca",        "pbsca-plain", "sa",
                                             "ua",           "rs",          "strongest",
                                             "best-uniform", "sa-plain",    "ua-plain",
                                             "rs-plain" };
};

/*!
 * \brief The constraints of the problem, and how to solve it.
 *
 * A vector holds one value for all, or one per candidate or chain. The defaults are the
 * paper's.
 */
struct ARADC_API solver_settings {
    int chains = 32;            //!< RF chains, each with one ADC
    int streams = 16;           //!< the most users that may be scheduled
    bool exact_streams = false; //!< schedule exactly that many
    double power_floor = 0.01;  //!< under exact_streams, the least power fraction
    std::vector<double> max_power_dbm{ 10 }; //!< each user's transmit power limit
    //! The weight of each user's rate in the objective.
    std::vector<double> user_weights{ 1 };

    double avg_bits = 3; //!< the limit on the mean ADC depth, in bits
    //! The least depth of an ADC; 0 lets the solver switch a chain off.
    std::vector<int> min_bits{ 1 };
    std::vector<int> max_bits{ 8 }; //!< the greatest depth of an ADC
    double adc_budget_w = 0;  //!< if positive, this limits the bits and avg_bits does not
    double adc_fom_fj = 500;  //!< the ADC's figure of merit, per conversion step
    double sample_rate = 1e7; //!< in samples a second; also the bandwidth
    quantizer_kind quantizer = quantizer_kind::lloyd_max; //!< how the levels are spaced
    //! The model of the ADCs' distortion that predictions use.
    distortion_model distortion = distortion_model::exact;

    int phase_bits = 0; //!< the phase shifters' resolution; 0 for continuous phases
    //! Whether each antenna feeds every chain, or only one.
    wiring_kind wiring = wiring_kind::full;
    bool digital_combiner = false; //!< whether the allocation is to carry F
    //! The uncoded bit error rate that sets each user's bits_per_symbol.
    double target_ber = 1e-3;

    algorithm_kind algorithm = algorithm_kind::pbsca; //!< P-BSCA, or a baseline
    //! The time allowed for a solve; 0 for no limit, which makes the answer
    //! deterministic.
    double deadline_ms = 0;
    //! The first weight of the penalty on too many users: the paper's lambda^0.
    double penalty_start = 1e-3;
    //! That weight's growth in each round: the paper's alpha.
    double penalty_growth = 1.8;
    int seed = 0; //!< fixes the search's random choices

    //! A user's rate earns nothing beyond this SINR, and its power is lowered to match.
    double max_sinr_db = std::numeric_limits<double>::infinity();
    //! No user is scheduled with a predicted SINR below this, unless it is the only one.
    one_or_each min_sinr_db = -std::numeric_limits<double>::infinity();

    /*!
     * If not empty, each chain takes one of these beams: a row of phases in radians for
     * each. A row covers all antennas, and a chain uses the entries of those wired to it.
     * Under subarray wiring it may cover one subarray instead, and then serves them all.
     */
    real_matrix codebook;

    // What the receiver draws beside its ADCs. A chain that is off draws nothing, and
    // neither do the phase shifters and amplifiers that feed it alone.
    double amplifier_power_mw = 20; //!< the power of each antenna's low-noise amplifier
    double shifter_power_mw = 30;   //!< the power of each phase shifter
    //! The power of each chain's mixer, oscillator, filter and amplifier.
    double chain_power_mw = 40;
    //! If positive, this limits the whole receiver's power, and avg_bits does not apply.
    double receiver_budget_w = 0;

    //! The most steps in one round of the penalty loop: the paper's I.
    int inner_iterations = 100;
    int outer_iterations = 60; //!< the most rounds: the paper's T
    //! The rounds end once the surplus users' power fractions sum to less: the paper's
    //! beta.
    double penalty_tolerance = 1e-3;

    //! From the ADCs' data sheet, for the depths 1, 2...: the effective bits against a
    //! full-scale sine. No chain gets a depth beyond the list. Empty for ideal
    //! converters.
    std::vector<double> adc_enob;
    //! Likewise one converter's power, in place of adc_fom_fj. A chain has two.
    std::vector<double> adc_power_mw;
    //! The phase shifters as measured: the entry of Phi in each of their 2^phase_bits
    //! states, which is exp(j 2 pi n / 2^phase_bits) for ideal ones. Empty for those.
    std::vector<std::complex<double>> shifter_states;
    //! The magnitude that goes with each phase of the codebook; empty if all are 1.
    real_matrix codebook_amplitudes;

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
        visit("max_sinr_db", max_sinr_db);
        visit("min_sinr_db", min_sinr_db);
        visit("codebook", codebook);
        visit("amplifier_power_mw", amplifier_power_mw);
        visit("shifter_power_mw", shifter_power_mw);
        visit("chain_power_mw", chain_power_mw);
        visit("receiver_budget_w", receiver_budget_w);
        visit("inner_iterations", inner_iterations);
        visit("outer_iterations", outer_iterations);
        visit("penalty_tolerance", penalty_tolerance);
        visit("adc_enob", adc_enob);
        visit("adc_power_mw", adc_power_mw);
        visit("shifter_states", shifter_states);
        visit("codebook_amplitudes", codebook_amplitudes);
    }
};

/*!
 * \brief Samples of a channel, all to be served with the same users, phases and bits.
 *
 * A rate is the mean over the samples, each with its own MMSE filter. The samples of one
 * sounding pass the ADCs together, so their distortion follows their mean level.
 */
struct channel_samples {
    //! soundings[t][f] is antennas x candidates, in path amplitudes, at the f-th of some
    //! frequencies spread evenly across the band. The newest sounding comes first.
    std::vector<std::vector<complex_matrix>> soundings;
    double noise_power_dbm = -104;

    //! The antennas' covariance in milliwatts, beyond the white noise; may be empty.
    complex_matrix interference{};

    //! The flat channel that allocation::weights are for; if empty, the first sample.
    complex_matrix narrowband{};
};

//! The samples of a channel with these taps, one sample period apart, at as many
//! frequencies as their delays call for.
ARADC_API channel_samples samples_of_taps(const std::vector<complex_matrix>& taps,
                                          double noise_power_dbm);

//! What a user's rate is worth, and the derivative of that by the rate.
struct utility_value {
    double value = 0;
    double slope = 0;
};

//! Of a rate in bit/s/Hz. It must be smooth, be 0 at 0 and never fall.
using utility_function = std::function<utility_value(double rate)>;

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

    //! The objective is the weighted sum of this over the users; if empty, of the rates.
    utility_function utility{};

    double spent_ms = 0; //!< before the call, which counts against the deadline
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

//! The same for a wideband or moving channel, or one with interference.
ARADC_API allocation solve(const channel_samples& channel,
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

ARADC_API allocation evaluate(const allocation& given, const channel_samples& channel);

/*!
 * \brief Checks another algorithm's choice, and rates it as solve() rates its own.
 *
 * Of \p choice only users, power_fraction, phases and bits are read.
 *
 * \throws std::invalid_argument that names the broken constraint of \p settings
 */
ARADC_API allocation assess(const allocation& choice,
                            const channel_samples& channel,
                            const solver_settings& settings);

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
