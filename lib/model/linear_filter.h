// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/matrix.h>

#include "kernels/stream_product.h"

#include <algorithm>

namespace gr::aradc::model {

//! out = W^H in, on a stream of vectors. W starts as zero.
class linear_filter
{
public:
    linear_filter(int inputs, int outputs)
        : d_inputs(inputs),
          d_outputs(outputs),
          d_product(inputs, outputs),
          d_weights(inputs * outputs)
    {
        d_product.set_adjoint(d_weights.data(), d_inputs);
    }

    //! Columns beyond the outputs are left out, and outputs beyond the columns are 0.
    void set(const complex_matrix& weights)
    {
        std::fill(d_weights.begin(), d_weights.end(), 0);
        const int columns = std::min(d_outputs, weights.cols());
        for (int input = 0; input < d_inputs; ++input)
            for (int output = 0; output < columns; ++output)
                d_weights[input * d_outputs + output] = weights(input, output);
        d_product.set_adjoint(d_weights.data(), d_inputs);
    }

    void apply(const std::complex<float>* in, std::complex<float>* out, int count)
    {
        d_product.apply(in, out, count);
    }

private:
    const int d_inputs;
    const int d_outputs;
    kernels::stream_product d_product;
    std::vector<std::complex<float>> d_weights;
};

} // namespace gr::aradc::model
