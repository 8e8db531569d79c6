// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/solver.h>

namespace gr::aradc::solver {

//! Fills in all but the users, powers, phases and bits, which must be feasible.
void complete(allocation& target,
              const channel_samples& channel,
              const solver_settings& settings);

//! Scales the users' predicted rates, and all that follows from them.
void scale_prediction(allocation& target, double factor, const solver_settings& settings);

} // namespace gr::aradc::solver
