// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/covariance_map.h"

#include <gnuradio/aradc/allocation.h>
#include <gnuradio/aradc/limits.h>

namespace gr::aradc::model {

//! The curve for the depths a and b starts at row_offset_of(a) + col_offset_of(b).
constexpr int col_offset_of(int bits) { return (bits - 1) * kernels::cusp_curve_size; }
constexpr int row_offset_of(int bits) { return max_adc_bits * col_offset_of(bits); }

/*!
 * \brief The correlation of two quantizers' distortions, against that of their inputs.
 *
 * This is distortion_series::covariance as curves for kernels::map_covariances, since a
 * search needs it a million times. They are computed on first use, for every pair of
 * depths up to \p deepest, and kept.
 */
const float* distortion_correlations(quantizer_kind kind, int deepest);

} // namespace gr::aradc::model
