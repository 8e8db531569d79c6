// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/multipath_channel.h>

namespace gr::aradc::channel {

//! The mean over a band of exp(j 2 pi f lag): how alike two paths so far apart are in it.
double band_correlation(double lag_s, double bandwidth_hz);

//! One column of multipath_channel::signatures(), from a candidate's paths in a snapshot.
std::vector<std::complex<double>>
dominant_signature(const channel_path* paths, int count, double bandwidth_hz);

} // namespace gr::aradc::channel
