// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

void gr::aradc::python::bind_solver(py::module_&) {}
