// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/worker_pool.h"
#include "model/adc_bank.h"
#include "model/linear_filter.h"

namespace gr::aradc::model {

/*!
 * \brief Runs a combiner, ADCs and a beamformer on parts that stay in a core's cache.
 *
 * The gain needs a whole piece of the stream, so there are two passes: one combines a
 * part and measures it, and the other converts it and separates the users. A thread gets
 * the same parts in both.
 *
 * Where the combiner can, it takes a part in integers first. If the ADCs would not drown
 * the error of that, it takes the part again in floats. Parts are counted from the
 * piece's start, so the output depends neither on the calls nor on the threads.
 */
class hybrid_chain
{
public:
    /*!
     * The stages must have been made for as many threads, and outlive this.
     * \param beamformer null to put out what the ADCs do
     * \param sc16 whether the input is pairs of 16-bit integers, not of floats
     */
    hybrid_chain(linear_filter& combiner,
                 adc_bank& bank,
                 linear_filter* beamformer,
                 bool sc16,
                 int threads);

    /*!
     * \brief Makes items \p first to \p first + \p count of \p piece, which starts at 0.
     *
     * If \p measured, measure() must follow, and only that completes the piece.
     */
    void combine(
        const void* in, std::complex<float>* piece, int first, int count, bool measured);

    //! Forgets how integers fared in earlier pieces.
    void restart() { d_float_items = 0; }

    //! Has the ADCs measure all that combine() made of this piece.
    const moments& measure(int length);

    //! From combined items to the output.
    void
    separate(const std::complex<float>* combined, std::complex<float>* out, int count);

private:
    void combine_in_floats(const char* in, int first, int count);
    void combine_whole_parts(const char* in, int first, int count);
    void try_integers(const char* in, int part, int items, int thread);
    void multiply_floats(const char* in, int first, int count, int thread);
    void measure_part(int part, int items);

    linear_filter& d_combiner;
    adc_bank& d_bank;
    linear_filter* const d_beamformer;
    const bool d_sc16;
    const std::ptrdiff_t d_item_bytes;
    const std::ptrdiff_t d_chains;
    const int d_part_items;

    std::complex<float>* d_piece = nullptr;
    std::vector<moments> d_parts;
    bool d_tries_integers = false;    //!< in this piece
    std::vector<char> d_begun_part;   //!< its input, until the rest comes
    std::atomic<int> d_repeated{ 0 }; //!< items of this piece that were taken twice
    std::int64_t d_float_items = 0;   //!< until integers get another try

    std::vector<kernels::aligned_samples> d_converted; //!< a part for each thread
    kernels::worker_pool d_pool;
};

} // namespace gr::aradc::model
