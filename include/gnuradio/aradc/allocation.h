// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>
#include <gnuradio/aradc/choice.h>
#include <gnuradio/aradc/matrix.h>

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::aradc {

enum class quantizer_kind {
    lloyd_max,     //!< least squared error for a Gaussian input
    uniform,       //!< evenly spaced levels, with the best step for a Gaussian input
    additive_noise //!< the paper's model: a gain, and independent Gaussian noise
};

template <>
struct choices<quantizer_kind> {
    static constexpr const char* what = "quantizer";
    static constexpr const char* names[] = { "lloyd-max", "uniform", "additive-noise" };
};

//! What a prediction assumes of the quantizer's distortion.
enum class distortion_model {
    exact, //!< the quantizer's own, with its correlation between chains
    paper  //!< (pi sqrt(3) / 2) 4^-bits, uncorrelated between chains
};

template <>
struct choices<distortion_model> {
    static constexpr const char* what = "distortion";
    static constexpr const char* names[] = { "exact", "paper" };
};

enum class wiring_kind {
    full,    //!< every antenna feeds every chain
    subarray //!< antenna m feeds chain floor(m * chains / antennas) alone
};

template <>
struct choices<wiring_kind> {
    static constexpr const char* what = "wiring";
    static constexpr const char* names[] = { "full", "subarray" };
};

//! The setting that ended a search early.
enum class search_limit { none, inner_iterations, outer_iterations, deadline_ms };

template <>
struct choices<search_limit> {
    static constexpr const char* what = "stopped_at";
    static constexpr const char* names[] = {
        "", "inner_iterations", "outer_iterations", "deadline_ms"
    };
};

inline bool is_wired(wiring_kind wiring, int antenna, int chain, int antennas, int chains)
{
    return wiring == wiring_kind::full || antenna * chains / antennas == chain;
}

/*!
 * \brief Who transmits, and how the receiver is set for them.
 *
 * With Phi = exp(j phases) where wired and 0 elsewhere, the ADCs put out
 * y_q = Q(Phi^H y), and weights^H y_q is each user's unit-power symbol plus error.
 */
struct ARADC_API allocation {
    std::uint64_t id = 0;              //!< counts the scheduler's answers from 1
    std::optional<std::uint64_t> slot; //!< where it starts to apply; none: the next slot

    std::vector<int> users;             //!< who is scheduled; lane i carries users[i]
    std::vector<double> power_fraction; //!< per candidate, of max_power_dbm
    std::vector<double> max_power_dbm;  //!< per candidate; empty: the transmitter's own

    real_matrix phases;                     //!< antennas x chains, in radians
    wiring_kind wiring = wiring_kind::full; //!< which antennas feed which chains

    std::vector<int> bits; //!< per chain; at 0 the chain is off, and puts out zeros
    quantizer_kind quantizer = quantizer_kind::lloyd_max;  //!< how levels are spaced
    distortion_model distortion = distortion_model::exact; //!< behind the prediction

    complex_matrix weights;          //!< chains x users: F V, or V once F is applied
    complex_matrix digital_combiner; //!< F, chains x chains; empty unless asked for
    bool digital_combiner_applied = false; //!< whether the samples have passed F

    //! Predicted, per entry of users; finite. Across a band, the SINR of the mean rate.
    std::vector<double> sinr_db;
    std::vector<int> bits_per_symbol; //!< per entry of users: 1, 2, 4, 6 or 8
    double sum_rate = 0;              //!< predicted, in bit/s/Hz
    double adc_power_w = 0;           //!< the power that the ADCs draw
    double bits_per_joule = 0;        //!< of the ADCs' power alone
    double solve_ms = 0;              //!< how long the solver took
    double receiver_power_w = 0;      //!< of amplifiers, phase shifters, chains and ADCs

    //! Per chain, the row of the codebook that its phases are; empty without a codebook.
    std::vector<int> beams;

    //! The setting that cut the search short; empty if it ran to its end.
    search_limit stopped_at = search_limit::none;

    int antennas() const { return phases.rows(); }
    int chains() const { return phases.cols(); }
    int candidates() const { return int(power_fraction.size()); }

    //! Throws std::invalid_argument, naming the field, unless all agree and are finite.
    void validate() const;
};

//! What holds until the scheduler first answers: no users, DFT beams, uniform bits.
ARADC_API allocation startup_allocation(int antennas,
                                        int chains,
                                        int candidates,
                                        int bits);

} // namespace gr::aradc
