// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/stream_product.h"

#include "kernels/flush_to_zero.h"
#include "kernels/product_kernel.h"
#include "kernels/worker_pool.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <stdexcept>

namespace gr::aradc::kernels {

namespace {

//! A thread's share at a time: about 40 us, which is worth waking it for.
constexpr int products_per_part = 1 << 19;

//! Parts start on a multiple of this, so that no block or cache line is split.
constexpr int part_unit = 96;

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
          weights(zeros(std::max(tiled.packed_floats(max_inputs, outputs),
                                 narrow.packed_floats(max_inputs, outputs)))),
          matrix{ max_inputs, outputs, weights.get() },
          pool(threads, [this](int part, int thread) {
              const int first = part * job.part_items;
              run(first, std::min(job.part_items, job.count - first), thread);
          })
    {
        for (int thread = 0; thread < threads; ++thread)
            scratch.push_back(zeros(tiled.scratch_floats(max_inputs)));
    }

    void set(const given_matrix& given, int inputs)
    {
        if (inputs < 0 || inputs > max_inputs)
            throw std::invalid_argument(
                "the matrix has more inputs than the product was made for");
        matrix.inputs = inputs;
        kernel = narrow.suits(inputs, matrix.outputs) ? &narrow : &tiled;
        kernel->pack(given, matrix);
    }

    void run(std::ptrdiff_t first, int count, int thread) const
    {
        const flush_to_zero flushing;
        const std::ptrdiff_t skipped = 2 * first * matrix.inputs;
        float* out = reinterpret_cast<float*>(job.out + first * matrix.outputs);
        if (job.sc16)
            kernel->apply_sc16(
                matrix, job.sc16 + skipped, out, count, job.add, scratch[thread].get());
        else
            kernel->apply_fc32(
                matrix, job.fc32 + skipped, out, count, job.add, scratch[thread].get());
    }

    void apply(const float* fc32,
               const std::int16_t* sc16,
               std::complex<float>* out,
               int count,
               bool add)
    {
        if (matrix.inputs == 0) {
            if (!add)
                std::fill_n(out, std::ptrdiff_t(count) * matrix.outputs, 0.0f);
            return;
        }
        const int units = products_per_part / part_unit / matrix.inputs / matrix.outputs;
        job = { fc32, sc16, out, count, add, std::max(units, 1) * part_unit };
        if (scratch.size() == 1 || count < 2 * job.part_items)
            run(0, count, 0);
        else
            pool.run((count - 1) / job.part_items + 1);
    }

    const product_kernel tiled = tiled_product_kernel();
    const product_kernel narrow = narrow_product_kernel();
    const product_kernel* kernel = &tiled;
    const int max_inputs;
    const aligned_floats weights;
    packed_matrix matrix;
    std::vector<aligned_floats> scratch; //!< per thread
    struct {
        const float* fc32;
        const std::int16_t* sc16;
        std::complex<float>* out;
        int count;
        bool add;
        int part_items;
    } job{};
    worker_pool pool;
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
    d_state->set({ values, inputs, false }, inputs);
}

void stream_product::set_adjoint(const std::complex<float>* values, int inputs)
{
    d_state->set({ values, d_state->matrix.outputs, true }, inputs);
}

void stream_product::apply(const std::complex<float>* in,
                           std::complex<float>* out,
                           int count)
{
    d_state->apply(reinterpret_cast<const float*>(in), nullptr, out, count, false);
}

void stream_product::add(const std::complex<float>* in,
                         std::complex<float>* out,
                         int count)
{
    d_state->apply(reinterpret_cast<const float*>(in), nullptr, out, count, true);
}

void stream_product::apply(const std::int16_t* in, std::complex<float>* out, int count)
{
    d_state->apply(nullptr, in, out, count, false);
}

} // namespace gr::aradc::kernels
