// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include <vector>

namespace gr::aradc::model {

//! A function's value and its derivative at one point.
struct sloped {
    double value;
    double slope;
};

/*!
 * \brief zeta / (1 - zeta) and its derivative by the bits.
 *
 * This is the power of a quantizer's distortion relative to its input's, once its gain is
 * undone. Between whole numbers of bits it is interpolated smoothly.
 */
sloped distortion_ratio(quantizer_kind kind, distortion_model model, double bits);

//! A converter at any depth, whole or not: its own noise, and then its quantizer.
class converter_model
{
public:
    //! From an allocation or the solver's settings.
    template <typename Source>
    explicit converter_model(const Source& given)
        : converter_model(given.quantizer, given.distortion, given.adc_enob)
    {
    }

    converter_model(quantizer_kind kind,
                    distortion_model model,
                    const std::vector<double>& adc_enob = {});

    //! Each is a share of the input's power, with its derivative by the bits.
    struct errors {
        sloped noise;
        sloped quantizer; //!< distortion_ratio(), of the input with that noise
        sloped total;
    };
    errors at(double bits) const;

    quantizer_kind kind;
    distortion_model model;

private:
    std::vector<double> d_enob;
};

//! The gain 1 - zeta that the ADC really has, whatever \p model assumes of its noise.
double quantizer_gain(quantizer_kind kind, distortion_model model, int bits);

//! Whether the distortion of one chain is taken to correlate with another's.
inline bool is_correlated(quantizer_kind kind, distortion_model model)
{
    return kind != quantizer_kind::additive_noise && model == distortion_model::exact;
}

/*!
 * \brief A quantizer's distortion, with its gain undone, as a Hermite series.
 *
 * For unit Gaussians of correlation r, two distortions with the coefficients a and b have
 * the covariance sum_n a_n b_n r^n, over n = 3, 5, 7...
 */
class distortion_series
{
public:
    //! Computed on first use and kept.
    static const distortion_series& of(quantizer_kind kind, int bits);

    //! The covariance with \p other's distortion, and its derivative by the correlation.
    sloped covariance(const distortion_series& other, double correlation) const;

private:
    distortion_series(quantizer_kind kind, int bits);

    std::vector<double> d_coefficients;
    double d_tail_power = 0; //!< of the orders beyond the coefficients
    double d_tail_order = 0; //!< where that power starts
};

} // namespace gr::aradc::model
