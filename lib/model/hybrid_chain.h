// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/worker_pool.h"
#include "model/adc_bank.h"
#include "model/linear_filter.h"
#include "model/phase_network.h"

namespace gr::aradc::model {

/*!
 * \brief Runs phase shifters, ADCs and a beamformer on parts that stay in a core's cache.
 *
 * The gain needs a whole piece of the stream, so there are two passes: one combines a
 * part and measures it, and the other converts it and separates the users. A thread gets
 * the same parts in both. The output is that of the three stages one after another, to
 * the last bit and for any number of threads.
 */
class hybrid_chain
{
public:
    //! The stages must have been made for as many threads, and outlive this.
    hybrid_chain(phase_network& network,
                 adc_bank& bank,
                 linear_filter& beamformer,
                 int threads);

    //! Makes items \p first to \p first + \p count of \p piece. A piece starts at 0.
    void combine(const std::complex<float>* in,
                 std::complex<float>* piece,
                 int first,
                 int count);
    void
    combine(const std::int16_t* in, std::complex<float>* piece, int first, int count);

    //! Sets the ADCs' levels to those of all that combine() made of this piece.
    void measure_levels(const std::complex<float>* piece, int length);

    //! From combined items to the users' streams.
    void
    separate(const std::complex<float>* combined, std::complex<float>* out, int count);

private:
    template <typename Value>
    void combine_parts(const Value* in,
                       std::ptrdiff_t in_width,
                       std::complex<float>* piece,
                       int first,
                       int count);

    phase_network& d_network;
    adc_bank& d_bank;
    linear_filter& d_beamformer;
    const std::ptrdiff_t d_chains;
    const int d_part_items;
    std::vector<double> d_energies;                    //!< parts x chains
    std::vector<kernels::aligned_samples> d_converted; //!< a part for each thread
    kernels::worker_pool d_pool;
};

} // namespace gr::aradc::model
