// SPDX-License-Identifier: GPL-3.0-or-later
//
// What `aradc bench` needs from below the blocks. None of it is public.
#include "bindings.h"

#include "kernels/gaussian.h"
#include "kernels/instruction_set.h"
#include "kernels/stream_product.h"
#include "model/adc_bank.h"

namespace gr::aradc::python {

namespace {

using sample = std::complex<float>;

template <typename T>
using stream = py::array_t<T, py::array::c_style>;

//! The number of items, which must be the same in both streams.
int items_of(const py::array& in, int in_width, const py::array& out, int out_width)
{
    const py::ssize_t items = out.size() / out_width;
    if (in.size() != items * in_width)
        throw py::value_error("the input and the output differ in length");
    return int(items);
}

class timed_product
{
public:
    explicit timed_product(const matrix<sample>& weights)
        : d_inputs(weights.cols()),
          d_outputs(weights.rows()),
          d_product(d_inputs, d_outputs)
    {
        d_product.set_matrix(weights.data(), d_inputs);
    }

    template <typename T>
    void apply(const stream<T>& in, stream<sample>& out)
    {
        const int width = std::is_same_v<T, sample> ? d_inputs : 2 * d_inputs;
        d_product.apply(
            in.data(), out.mutable_data(), items_of(in, width, out, d_outputs));
    }

private:
    int d_inputs, d_outputs;
    kernels::stream_product d_product;
};

} // namespace

void bind_bench(py::module_& module)
{
    py::module_ bench = module.def_submodule("_bench");
    bench.def("instruction_sets", kernels::instruction_sets);
    bench.def("instruction_set", kernels::instruction_set);
    bench.def("use_instruction_set", kernels::use_instruction_set);
    bench.def("saturate_multipliers", kernels::saturate_multipliers);
    bench.def("fill_gaussians", [](stream<sample>& out) {
        kernels::gaussian_sequence(0, 0).fill(out.mutable_data(), 0, out.size(), 1);
    });

    py::class_<timed_product>(bench, "StreamProduct")
        .def(py::init<const matrix<sample>&>())
        .def("apply", &timed_product::apply<sample>)
        .def("apply_sc16", &timed_product::apply<std::int16_t>);

    py::class_<model::adc_bank>(bench, "AdcBank")
        .def(py::init([](const std::vector<int>& bits, quantizer_kind kind) {
            auto bank = std::make_unique<model::adc_bank>(int(bits.size()), 0);
            bank->configure(bits, kind, distortion_model::exact);
            return bank;
        }))
        .def("measure_and_convert",
             [](model::adc_bank& bank, const stream<sample>& in, stream<sample>& out) {
                 const int chains = int(bank.levels().size());
                 const int items = items_of(in, chains, out, chains);
                 bank.measure_levels(in.data(), items);
                 bank.convert(in.data(), out.mutable_data(), items);
             });
}

} // namespace gr::aradc::python
