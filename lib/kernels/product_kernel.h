// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::aradc::kernels {

//! A matrix in the order in which one instruction set's kernel reads it.
struct packed_matrix {
    int inputs;
    int outputs;
    float* values; //!< aligned, and product_kernel::packed_floats() long
};

//! A matrix as it is given: row-major, or as its row-major conjugate transpose.
struct given_matrix {
    std::complex<float> at(int output, int input) const
    {
        return is_adjoint ? std::conj(values[input * stride + output])
                          : values[output * stride + input];
    }

    const std::complex<float>* values;
    int stride;
    bool is_adjoint;
};

//! The inner loops of stream_product, which keeps their memory.
struct product_kernel {
    bool (*suits)(int inputs, int outputs);

    std::size_t (*packed_floats)(int inputs, int outputs);

    //! Enough for any number of inputs up to \p max_inputs.
    std::size_t (*scratch_floats)(int max_inputs);

    void (*pack)(const given_matrix& given, const packed_matrix& matrix);

    void (*apply_fc32)(const packed_matrix& matrix,
                       const float* in,
                       float* out,
                       int count,
                       bool add,
                       float* scratch);

    void (*apply_sc16)(const packed_matrix& matrix,
                       const std::int16_t* in,
                       float* out,
                       int count,
                       bool add,
                       float* scratch);
};

//! For matrices of any size.
product_kernel tiled_product_kernel();

//! For those so small that a vector holds the outputs of several items.
product_kernel narrow_product_kernel();

} // namespace gr::aradc::kernels
