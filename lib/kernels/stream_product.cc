// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/stream_product.h"

#include "kernels/flush_to_zero.h"
#include "kernels/product_kernel.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <stdexcept>
#include <vector>

namespace gr::aradc::kernels {

namespace {

using aligned_floats = decltype(hwy::AllocateAligned<float>(1));

aligned_floats zeros(std::size_t count)
{
    aligned_floats values = hwy::AllocateAligned<float>(std::max<std::size_t>(count, 1));
    if (!values)
        throw std::bad_alloc();
    std::fill_n(values.get(), count, 0.0f);
    return values;
}

} // namespace

struct stream_product::state {
    state(int max_inputs, int outputs, int threads)
        : max_inputs(max_inputs),
          max_outputs(outputs),
          weights(zeros(std::max(tiled.packed_floats(max_inputs, outputs),
                                 narrow.packed_floats(max_inputs, outputs)))),
          matrix{ max_inputs, outputs, weights.get() }
    {
        for (int thread = 0; thread < threads; ++thread)
            scratch.push_back(zeros(tiled.scratch_floats(max_inputs)));
    }

    void set(const given_matrix& given, int inputs, int outputs)
    {
        if (inputs < 0 || inputs > max_inputs || outputs < 0 || outputs > max_outputs)
            throw std::invalid_argument(
                "the matrix is larger than the product was made for");
        matrix.inputs = inputs;
        matrix.outputs = outputs;
        if (is_empty())
            return;
        kernel = narrow.suits(inputs, outputs) ? &narrow : &tiled;
        kernel->pack(given, matrix);
    }

    bool is_empty() const { return matrix.inputs == 0 || matrix.outputs == 0; }

    template <typename Rail>
    void apply(const Rail* in, std::complex<float>* out, int count, bool add, int thread)
    {
        if (is_empty()) {
            if (!add)
                std::fill_n(out, std::ptrdiff_t(count) * matrix.outputs, 0.0f);
            return;
        }
        const flush_to_zero flushing;
        auto* rails = reinterpret_cast<float*>(out);
        if constexpr (std::is_same_v<Rail, float>)
            kernel->apply_fc32(matrix, in, rails, count, add, scratch[thread].get());
        else
            kernel->apply_sc16(matrix, in, rails, count, add, scratch[thread].get());
    }

    const product_kernel tiled = tiled_product_kernel();
    const product_kernel narrow = narrow_product_kernel();
    const product_kernel* kernel = &tiled;
    const int max_inputs;
    const int max_outputs;
    const aligned_floats weights;
    packed_matrix matrix;
    std::vector<aligned_floats> scratch; //!< per thread
};

stream_product::stream_product(int max_inputs, int outputs, int threads)
{
    if (max_inputs < 0 || outputs < 1 || threads < 1)
        throw std::invalid_argument("a product needs at least one output and one thread");
    d_state = std::make_unique<state>(max_inputs, outputs, threads);
}

stream_product::~stream_product() = default;

void stream_product::set_matrix(const std::complex<float>* values, int inputs)
{
    d_state->set({ values, inputs, false }, inputs, d_state->max_outputs);
}

void stream_product::set_adjoint(const std::complex<float>* values, int inputs)
{
    set_adjoint(values, inputs, d_state->max_outputs);
}

void stream_product::set_adjoint(const std::complex<float>* values,
                                 int inputs,
                                 int outputs)
{
    d_state->set({ values, outputs, true }, inputs, outputs);
}

void stream_product::apply(const std::complex<float>* in,
                           std::complex<float>* out,
                           int count,
                           int thread)
{
    d_state->apply(reinterpret_cast<const float*>(in), out, count, false, thread);
}

void stream_product::add(const std::complex<float>* in,
                         std::complex<float>* out,
                         int count)
{
    d_state->apply(reinterpret_cast<const float*>(in), out, count, true, 0);
}

void stream_product::apply(const std::int16_t* in,
                           std::complex<float>* out,
                           int count,
                           int thread)
{
    d_state->apply(in, out, count, false, thread);
}

} // namespace gr::aradc::kernels
