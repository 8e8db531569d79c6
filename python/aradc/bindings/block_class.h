// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "keywords.h"

#include <gnuradio/aradc/reconfigurable_block.h>

namespace gr::aradc::python {

template <typename Block, typename... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

//! For methods that wait for a block's lock, so that other Python threads go on
//! meanwhile.
using without_gil = py::call_guard<py::gil_scoped_release>;

template <typename Call>
auto released(Call call)
{
    const py::gil_scoped_release scope;
    return call();
}

} // namespace gr::aradc::python
