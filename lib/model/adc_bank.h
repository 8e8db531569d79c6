// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/allocation.h>

#include "model/moments.h"

#include <cstdint>
#include <memory>

namespace gr::aradc::model {

/*!
 * \brief One ADC for each rail of each chain, on a stream of vectors.
 *
 * The output is in the input's units. NaN is read as 0, infinity clips, and a chain whose
 * level is 0 puts out 0. An output does not depend on how the stream is cut into calls.
 * Nothing allocates once a depth has been used.
 */
class ARADC_API adc_bank
{
public:
    //! \p seed fixes the noise of quantizer_kind::additive_noise, and the converters'
    //! own.
    adc_bank(int chains, std::uint64_t seed, int threads = 1);
    ~adc_bank();

    //! \p distortion matters to additive_noise alone, and picks its zeta. 0 bits put out
    //! 0. \p adc_enob adds converter_noise(), which the quantizer's scale allows for.
    void configure(const std::vector<int>& bits,
                   quantizer_kind kind,
                   distortion_model distortion,
                   const std::vector<double>& adc_enob = {});

    //! Scales each chain's quantizer for a complex input of that RMS.
    void set_levels(const std::vector<float>& rms);

    //! Each chain's offset is taken from its input, and stays out of the output.
    void set_offsets(const std::vector<std::complex<float>>& offsets);

    /*!
     * \brief Measures \p count items, leaving out values that are not finite.
     *
     * The first \p known of their parts have been measured already, as \p parts.
     */
    const moments& measure(const std::complex<float>* in,
                           int count,
                           const moments* parts = nullptr,
                           int known = 0);

    //! The RMS of those items, without the offset.
    float measured_level(int chain) const;

    //! Sets the levels to those of \p count items.
    void measure_levels(const std::complex<float>* in, int count);

    const std::vector<float>& levels() const;

    void convert(const std::complex<float>* in, std::complex<float>* out, int count);

    // The same in parts, which the constructor's threads may work on at once.

    //! Levels are measured in parts of so many items, however the work is shared.
    int part_items() const;

    /*!
     * The largest error that may be added to each chain in \p part, as an energy: a tenth
     * of the deepest ADC's distortion, at the power of the weakest chain that is on.
     */
    double negligible_error(const moments& part) const;

    //! Converts items that lie \p offset beyond those that advance() was told of.
    void convert_part(const std::complex<float>* in,
                      std::complex<float>* out,
                      int count,
                      int offset,
                      int thread);

    void advance(int count);

    /*!
     * Per chain, how many rails so far lay beyond full scale: further above the outermost
     * level than that is above the last threshold.
     */
    std::vector<std::uint64_t> clipped() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::aradc::model
