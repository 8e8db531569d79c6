// SPDX-License-Identifier: GPL-3.0-or-later
#include "model/linear_filter.h"

#include <algorithm>
#include <numeric>

namespace gr::aradc::model {
namespace {

//! Items whose lanes are gathered and scattered at a time.
constexpr int chunk = 132;

//! Of the streams that hold the used lanes alone, in samples.
constexpr int padding = kernels::lane_subset::padding_bytes / sizeof(std::complex<float>);

//! Moving a value to another lane takes about as long as so many complex products.
constexpr int products_per_move = 3;

//! The product computes its outputs a vector at a time.
int in_whole_vectors(int outputs) { return (outputs + 3) / 4 * 4; }

void use_all(std::vector<int>& lanes, int count)
{
    lanes.resize(count);
    std::iota(lanes.begin(), lanes.end(), 0);
}

bool any_nonzero(const std::complex<float>* values, int count, std::ptrdiff_t stride)
{
    for (int i = 0; i < count; ++i)
        if (values[i * stride] != 0.0f)
            return true;
    return false;
}

} // namespace

linear_filter::linear_filter(int inputs, int outputs, int threads)
    : d_inputs(inputs),
      d_outputs(outputs),
      d_product(inputs, outputs, threads),
      d_weights(std::size_t(inputs) * outputs),
      d_fc32_inputs(inputs, sizeof(std::complex<float>)),
      d_sc16_inputs(inputs, 2 * sizeof(std::int16_t)),
      d_products(outputs, sizeof(std::complex<float>)),
      d_workspaces(threads,
                   { kernels::aligned_samples(std::size_t(chunk) * inputs + padding),
                     kernels::aligned_samples(std::size_t(chunk) * outputs + padding) })
{
    d_used_inputs.reserve(inputs);
    d_used_outputs.reserve(outputs);
    set(d_weights.data());
}

void linear_filter::allow_integers()
{
    if (kernels::integer_product::is_quicker(d_inputs, d_outputs))
        d_integers.emplace(d_inputs, d_outputs, int(d_workspaces.size()));
}

void linear_filter::set(const complex_matrix& weights)
{
    std::fill(d_weights.begin(), d_weights.end(), 0);
    const int columns = std::min(d_outputs, weights.cols());
    for (int input = 0; input < d_inputs; ++input)
        for (int output = 0; output < columns; ++output)
            d_weights[input * d_outputs + output] = weights(input, output);
    set(d_weights.data());
}

void linear_filter::set(const std::complex<float>* weights)
{
    choose_lanes(weights);
    const int inputs = int(d_used_inputs.size()), outputs = int(d_used_outputs.size());
    if (inputs < d_inputs || outputs < d_outputs) {
        // No weight moves to a later place, so they may be d_weights themselves.
        auto next = d_weights.begin();
        for (const int input : d_used_inputs)
            for (const int output : d_used_outputs)
                *next++ = weights[input * d_outputs + output];
        weights = d_weights.data();
        d_fc32_inputs.set(d_used_inputs);
        d_sc16_inputs.set(d_used_inputs);
        d_products.set(d_used_outputs);
    }
    d_product.set_adjoint(weights, inputs, outputs);
    if (d_integers)
        d_integers->set_adjoint(weights, inputs, outputs);
}

void linear_filter::choose_lanes(const std::complex<float>* weights)
{
    d_used_inputs.clear();
    for (int input = 0; input < d_inputs; ++input)
        if (any_nonzero(weights + std::ptrdiff_t(input) * d_outputs, d_outputs, 1))
            d_used_inputs.push_back(input);
    d_used_outputs.clear();
    for (int output = 0; output < d_outputs; ++output)
        if (any_nonzero(weights + output, d_inputs, d_outputs))
            d_used_outputs.push_back(output);

    const int inputs = int(d_used_inputs.size()), outputs = int(d_used_outputs.size());
    if ((d_inputs - inputs) * in_whole_vectors(outputs) < products_per_move * inputs)
        use_all(d_used_inputs, d_inputs);
    if ((in_whole_vectors(d_outputs) - in_whole_vectors(outputs)) * inputs <
        products_per_move * outputs)
        use_all(d_used_outputs, d_outputs);
}

template <typename Value, typename Multiply>
void linear_filter::on_used_lanes(const Value* in,
                                  std::complex<float>* out,
                                  int count,
                                  int thread,
                                  const Multiply& multiply)
{
    constexpr int rails = std::is_integral_v<Value> ? 2 : 1; // values in a sample
    const int inputs = int(d_used_inputs.size()), outputs = int(d_used_outputs.size());
    const bool gathers = inputs < d_inputs, scatters = outputs < d_outputs;
    if (!gathers && !scatters)
        return multiply(in, out, count);

    auto* gathered = reinterpret_cast<Value*>(d_workspaces[thread].gathered.data());
    std::complex<float>* products = d_workspaces[thread].products.data();
    for (; count > 0; count -= chunk) {
        const int items = std::min(chunk, count);
        if (gathers)
            (rails == 2 ? d_sc16_inputs : d_fc32_inputs).gather(in, gathered, items);
        multiply(gathers ? gathered : in, scatters ? products : out, items);
        if (scatters)
            d_products.scatter(products, out, items);
        in += std::ptrdiff_t(rails) * items * d_inputs;
        out += std::ptrdiff_t(items) * d_outputs;
    }
}

void linear_filter::apply(const std::complex<float>* in,
                          std::complex<float>* out,
                          int count,
                          int thread)
{
    on_used_lanes(
        in, out, count, thread, [&](auto... part) { d_product.apply(part..., thread); });
}

void linear_filter::apply(const std::int16_t* in,
                          std::complex<float>* out,
                          int count,
                          int thread)
{
    on_used_lanes(
        in, out, count, thread, [&](auto... part) { d_product.apply(part..., thread); });
}

template <typename Value>
double linear_filter::approximate(const Value* in,
                                  std::complex<float>* out,
                                  int count,
                                  int thread)
{
    double error = 0;
    on_used_lanes(in, out, count, thread, [&](auto... part) {
        error += d_integers->apply(part..., thread);
    });
    return error;
}

template double
linear_filter::approximate(const std::complex<float>*, std::complex<float>*, int, int);
template double
linear_filter::approximate(const std::int16_t*, std::complex<float>*, int, int);

} // namespace gr::aradc::model
