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
          d_adjoint(inputs * outputs)
    {
        d_product.set_matrix(d_adjoint.data(), d_inputs);
    }

    //! Columns beyond the outputs are left out, and outputs beyond the columns are 0.
    void set(const complex_matrix& weights)
    {
        std::fill(d_adjoint.begin(), d_adjoint.end(), 0);
        for (int output = 0; output < std::min(d_outputs, weights.cols()); ++output)
            for (int input = 0; input < d_inputs; ++input)
                d_adjoint[output * d_inputs + input] = std::conj(weights(input, output));
        d_product.set_matrix(d_adjoint.data(), d_inputs);
    }

    void apply(const std::complex<float>* in, std::complex<float>* out, int count)
    {
        d_product.apply(in, out, count);
    }

private:
    const int d_inputs;
    const int d_outputs;
    kernels::stream_product d_product;
    std::vector<std::complex<float>> d_adjoint;
};

} // namespace gr::aradc::model
