// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::aradc::phy {

//! The energy that white complex noise of unit variance passes with this \p chance, in
//! so many \p dimensions.
double energy_threshold(int dimensions, double chance);

//! The share of its energy that such noise puts into \p dimensions with this \p chance,
//! where there are \p others besides.
double share_threshold(int dimensions, double others, double chance);

} // namespace gr::aradc::phy
