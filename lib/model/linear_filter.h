// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/matrix.h>

#include "kernels/aligned_samples.h"
#include "kernels/integer_product.h"
#include "kernels/lane_subset.h"
#include "kernels/stream_product.h"

#include <optional>

namespace gr::aradc::model {

/*!
 * \brief out = W^H in, on a stream of vectors. W starts as zero.
 *
 * Rows and columns of zeros, which are the chains that are off and the streams without a
 * user, are left out of the product wherever that saves time.
 */
class ARADC_API linear_filter
{
public:
    //! Up to \p threads may call apply() at once, each under its number.
    linear_filter(int inputs, int outputs, int threads = 1);

    //! From the next set() on, allows approximate() where that is the quicker way.
    void allow_integers();
    bool can_approximate() const { return d_integers.has_value(); }

    int inputs() const { return d_inputs; }
    int outputs() const { return d_outputs; }

    //! Columns beyond the outputs are left out, and outputs beyond the columns are 0.
    void set(const complex_matrix& weights);

    //! \p weights are inputs x outputs, row-major.
    void set(const std::complex<float>* weights);

    void apply(const std::complex<float>* in,
               std::complex<float>* out,
               int count,
               int thread = 0);

    //! From sc16, in which 32767 stands for 1.
    void
    apply(const std::int16_t* in, std::complex<float>* out, int count, int thread = 0);

    //! As apply(), by kernels::integer_product. Returns the energy of an output's error.
    template <typename Value>
    double approximate(const Value* in, std::complex<float>* out, int count, int thread);

private:
    struct workspace {
        kernels::aligned_samples gathered;
        kernels::aligned_samples products;
    };

    void choose_lanes(const std::complex<float>* weights);

    //! Calls multiply(in, out, count) on the lanes that the product takes.
    template <typename Value, typename Multiply>
    void on_used_lanes(const Value* in,
                       std::complex<float>* out,
                       int count,
                       int thread,
                       const Multiply& multiply);

    const int d_inputs;
    const int d_outputs;
    kernels::stream_product d_product;
    std::optional<kernels::integer_product> d_integers;
    std::vector<std::complex<float>> d_weights;
    std::vector<int> d_used_inputs; //!< those that the product takes
    std::vector<int> d_used_outputs;
    kernels::lane_subset d_fc32_inputs, d_sc16_inputs, d_products;
    std::vector<workspace> d_workspaces;
};

} // namespace gr::aradc::model
