// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>

#include <complex>
#include <cstdint>
#include <memory>

namespace gr::aradc::kernels {

/*!
 * \brief out[t] = W in[t], for a stream of complex vectors.
 *
 * An output does not depend, even in its last bit, on how the stream is cut into calls.
 * One that would be NaN or infinite is 0. Nothing but the
 * constructor allocates. Denormal numbers count as 0. The input and the output must not
 * overlap.
 */
class ARADC_API stream_product
{
public:
    //! W starts as zero. Up to \p threads may apply it at once, each under its number.
    stream_product(int max_inputs, int outputs, int threads = 1);
    ~stream_product();

    //! W is outputs x inputs, row-major. From now on an input item has \p inputs values.
    void set_matrix(const std::complex<float>* values, int inputs);

    //! The same from W^H, which is inputs x outputs and is taken several times as fast.
    void set_adjoint(const std::complex<float>* values, int inputs);

    //! The same for output items of no more values than the constructor was given.
    void set_adjoint(const std::complex<float>* values, int inputs, int outputs);

    void apply(const std::complex<float>* in,
               std::complex<float>* out,
               int count,
               int thread = 0);

    //! out[t] += W in[t]
    void add(const std::complex<float>* in, std::complex<float>* out, int count);

    //! From sc16, in which 32767 stands for 1.
    void
    apply(const std::int16_t* in, std::complex<float>* out, int count, int thread = 0);

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::aradc::kernels
