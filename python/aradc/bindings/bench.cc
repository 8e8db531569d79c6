// SPDX-License-Identifier: GPL-3.0-or-later
//
// What `aradc bench` needs from below the blocks. None of it is public.
#include "bindings.h"

#include "kernels/gaussian.h"
#include "kernels/instruction_set.h"
#include "kernels/integer_product.h"
#include "kernels/stream_product.h"
#include "model/adc_bank.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/sync_block.h>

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

class timed_integer_product
{
public:
    explicit timed_integer_product(const matrix<sample>& adjoint)
        : d_inputs(adjoint.rows()),
          d_outputs(adjoint.cols()),
          d_product(d_inputs, d_outputs)
    {
        d_product.set_adjoint(adjoint.data(), d_inputs, d_outputs);
    }

    void apply(const stream<sample>& in, stream<sample>& out)
    {
        d_product.apply(
            in.data(), out.mutable_data(), items_of(in, d_inputs, out, d_outputs));
    }

private:
    int d_inputs, d_outputs;
    kernels::integer_product d_product;
};

/*!
 * A source that costs nothing, so that the blocks behind it are all that is timed: it
 * fills its buffer once, and from then on only moves the pointer.
 *
 * Every \p period items, if that is not 0, it marks a slot or publishes the next of its
 * messages, or both.
 */
class resident_source : public gr::sync_block
{
public:
    resident_source(std::string items,
                    int item_bytes,
                    int period,
                    bool slots,
                    std::vector<pmt::pmt_t> messages)
        : gr::sync_block("resident_source",
                         gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(1, 1, item_bytes)),
          d_items(std::move(items)),
          d_period(period),
          d_slots(slots),
          d_messages(std::move(messages))
    {
        message_port_register_out(d_port);
    }

    int
    work(int count, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        const std::uint64_t first = nitems_written(0), end = first + count;
        const std::uint64_t buffer_items = detail()->output(0)->bufsize();
        const std::size_t size = output_signature()->sizeof_stream_item(0);
        for (std::uint64_t item = first; item < std::min(end, buffer_items); ++item)
            d_items.copy(static_cast<char*>(out[0]) + (item - first) * size,
                         size,
                         item * size % d_items.size());
        for (; d_period > 0 && d_turn * d_period < end; ++d_turn) {
            const pmt::pmt_t slot = pmt::from_uint64(d_turn);
            if (!d_messages.empty()) {
                const pmt::pmt_t& next = d_messages[d_turn % d_messages.size()];
                message_port_pub(d_port,
                                 d_slots ? pmt::acons(d_slot_key, slot, next) : next);
            }
            if (d_slots) {
                add_item_tag(0, d_turn * d_period, d_slot_key, slot);
                add_item_tag(0, d_turn * d_period, d_segment_key, d_segment);
            }
        }
        return count;
    }

private:
    const std::string d_items;
    const int d_period;
    const bool d_slots;
    const std::vector<pmt::pmt_t> d_messages;
    const pmt::pmt_t d_port = pmt::mp("out");
    const pmt::pmt_t d_slot_key = pmt::mp("slot");
    const pmt::pmt_t d_segment_key = pmt::mp("segment");
    const pmt::pmt_t d_segment =
        pmt::dict_add(pmt::make_dict(), pmt::mp("length"), pmt::from_long(d_period));
    std::uint64_t d_turn = 0;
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

    py::class_<resident_source,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               std::shared_ptr<resident_source>>(bench, "resident_source")
        .def(py::init(&gnuradio::make_block_sptr<resident_source,
                                                 std::string,
                                                 int,
                                                 int,
                                                 bool,
                                                 std::vector<pmt::pmt_t>>));

    py::class_<timed_product>(bench, "StreamProduct")
        .def(py::init<const matrix<sample>&>())
        .def("apply", &timed_product::apply<sample>)
        .def("apply_sc16", &timed_product::apply<std::int16_t>);

    py::class_<timed_integer_product>(bench, "IntegerProduct")
        .def(py::init<const matrix<sample>&>())
        .def_static("is_quicker", &kernels::integer_product::is_quicker)
        .def("apply", &timed_integer_product::apply);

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
