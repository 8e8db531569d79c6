// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/aradc/solver.h>

namespace gr::aradc::python {

void bind_scheduler(py::module_& module);

//! The users, power_fraction, phases and bits of a mapping, or of an Allocation.
allocation to_choice(const py::handle& given);

} // namespace gr::aradc::python
