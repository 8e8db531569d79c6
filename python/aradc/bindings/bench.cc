// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

void gr::aradc::python::bind_bench(py::module_&) {}
