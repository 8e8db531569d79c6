// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dense.h"

#include <gnuradio/aradc/api.h>

namespace gr::aradc::kernels {

/*!
 * \brief out[t] = W in[t] in 16-bit integers: quicker than stream_product, and coarser.
 *
 * Each item has a scale of its own, so nothing overflows at any level, and an output does
 * not depend on how the stream is cut. For weights of equal magnitude and 96 inputs, the
 * error lies 75 dB under the power of an output whose inputs add incoherently. It is the
 * same in an output that nulls a strong signal, so the caller must weigh it. Nothing but
 * the constructor allocates.
 */
class ARADC_API integer_product
{
public:
    //! Whether it beats stream_product, on this processor and at this size.
    static bool is_quicker(int inputs, int outputs);

    //! Only where is_quicker(). Up to \p threads may apply it at once.
    integer_product(int max_inputs, int max_outputs, int threads = 1);

    //! W^H is inputs x outputs, row-major.
    void set_adjoint(const std::complex<float>* values, int inputs, int outputs);

    /*!
     * \returns the expected energy of the error in any one output, over all \p count
     * items. If that is NaN or infinite, the outputs are of no use.
     */
    double apply(const std::complex<float>* in,
                 std::complex<float>* out,
                 int count,
                 int thread = 0);

    //! From sc16, in which 32767 stands for 1.
    double
    apply(const std::int16_t* in, std::complex<float>* out, int count, int thread = 0);

    using words = std::vector<std::int16_t, vector_aligned<std::int16_t>>;

    //! All that the inner loops read.
    struct packed_weights {
        int inputs = 0;
        int outputs = 0;
        float scale = 1; //!< from W to the integers
        words values;
        std::vector<float, vector_aligned<float>> gains; //!< of each input's rails
    };

    //! Those of one instruction set.
    struct loops {
        template <typename Rail>
        using multiply = double (*)(const packed_weights& matrix,
                                    const Rail* in,
                                    float* out,
                                    int count,
                                    std::int16_t* scratch);

        int vector_outputs = 0; //!< 0 where there are none
        multiply<float> fc32 = nullptr;
        multiply<std::int16_t> sc16 = nullptr;
    };

private:
    const loops d_loops;
    packed_weights d_weights;
    double d_error_gain = 0; //!< from the energy of an item to that of an output's error
    std::vector<words> d_scratch; //!< per thread
};

} // namespace gr::aradc::kernels
